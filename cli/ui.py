"""`durrer ui`."""

from typing import Annotated

from cyclopts import Parameter, validators

from .common import console


def ui(*, port: Annotated[int, Parameter(validator=validators.Number(gte=0, lte=65535))] = 4200) -> None:
    """Start Prefect's server and page on 127.0.0.1, with the history of this machine's runs.

    While it runs, `durrer run` uses this server, which also saves the start of an embedded one.

    Example: `durrer ui`

    Parameters
    ----------
    port
        The port to listen on; 0 takes any that is free.
    """
    from ..flows.servers import serve_ui

    serve_ui(port, console().print)
