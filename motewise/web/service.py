"""What one running server holds."""

from dataclasses import dataclass, field

from flask import current_app

from motewise.config import Config
from motewise.jobs.dispatcher import Dispatcher
from motewise.store import Store
from motewise.web.throttle import Throttle


@dataclass(frozen=True)
class Service:
    config: Config
    store: Store
    dispatcher: Dispatcher
    throttle: Throttle = field(default_factory=Throttle)

    def close(self) -> None:
        self.dispatcher.close()
        self.store.close()


def service() -> Service:
    return current_app.extensions["motewise"]
