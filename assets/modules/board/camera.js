// Maps metres (y upward) to Cytoscape's model and to pixels.
//
// Cytoscape handles the gestures. When one ends, `rebase` folds its zoom into the model
// coordinates, so that sizes in the style sheet are always pixels, at any depth of zoom.

export class Camera {
  constructor(cy) {
    this.cy = cy;
    this.origin = { x: 0, y: 0 };
    this.unit = 1; // model units in a metre
  }

  /** Pixels in a metre. */
  get scale() {
    return this.unit * this.cy.zoom();
  }

  toModel(x, y) {
    return { x: (x - this.origin.x) * this.unit, y: (this.origin.y - y) * this.unit };
  }

  fromModel({ x, y }) {
    return { x: this.origin.x + x / this.unit, y: this.origin.y - y / this.unit };
  }

  /** Two quick functions from metres to pixels, good until the view next changes. */
  projection() {
    const { scale, origin } = this;
    const { x, y } = this.cy.pan();
    return [(mx) => (mx - origin.x) * scale + x, (my) => (origin.y - my) * scale + y];
  }

  fromPixels({ x, y }) {
    const [pan, zoom] = [this.cy.pan(), this.cy.zoom()];
    return this.fromModel({ x: (x - pan.x) / zoom, y: (y - pan.y) / zoom });
  }

  /** The centre in metres, and the scale. */
  get view() {
    return { ...this.fromPixels({ x: this.cy.width() / 2, y: this.cy.height() / 2 }), scale: this.scale };
  }

  set view({ x, y, scale }) {
    const [zoom, centre] = [scale / this.unit, this.toModel(x, y)];
    this.cy.viewport({ zoom, pan: { x: this.cy.width() / 2 - centre.x * zoom, y: this.cy.height() / 2 - centre.y * zoom } });
  }

  /** The view that shows a box, clear of the controls: `inset` pixels on the left, and `above` at the top. */
  framing([left, bottom, right, top], inset, above) {
    const [margin, below] = [this.cy.width() < 500 ? 20 : 30, 38];
    const [across, up] = [this.cy.width() - inset - 2 * margin, this.cy.height() - above - below];
    const extent = Math.max(right - left, top - bottom) || 100;
    const scale = Math.min(Math.max(across, 50) / Math.max(right - left, extent / 50), Math.max(up, 50) / Math.max(top - bottom, extent / 50));
    return { x: (left + right) / 2 - inset / 2 / scale, y: (bottom + top) / 2 + (above - below) / 2 / scale, scale };
  }

  rebase() {
    const view = this.view;
    // A distant origin would cost the painters their precision.
    if (Math.abs(this.cy.zoom() - 1) < 1e-9 && Math.hypot(this.cy.pan().x, this.cy.pan().y) < 1e5) return;
    this.origin = { x: view.x, y: view.y };
    this.unit = Math.max(1e-9, Math.min(view.scale, 1e5));
    this.view = { ...view, scale: this.unit };
  }
}
