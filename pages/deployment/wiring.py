"""From Dash's components to the designer in the browser."""

from dash import Input, State, clientside_callback


def to_designer(method: str, *arguments: Input | State) -> None:
    """Hand a callback's arguments to a method of the designer in the browser."""
    call = f"motewise.load('designer/main').then(m => m.tell(d => d.{method}(...given)))"
    clientside_callback(f"(...given) => {{ if (given[0]) {call}; }}", *arguments)
