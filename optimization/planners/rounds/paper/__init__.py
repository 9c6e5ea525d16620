"""The paper's own methods, published values, presets and studies."""
