from tests.sync.conftest import open_web, plain_web

__all__ = ["open_web", "plain_web"]
