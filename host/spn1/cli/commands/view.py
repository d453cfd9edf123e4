"""`spn1 view`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from typer import Option

from spn1.cli import options, source_options
from spn1.cli.browser import open_browser
from spn1.cli.progress import progress_bar
from spn1.errors import Spn1Error

if TYPE_CHECKING:
    from spn1.analysis.source import Request

_USUAL_ADDRESS = "127.0.0.1:8081"  # beside a station's 8080, so that one can still be started


@source_options.reads_source
def view(
    request: "Request",
    http: Annotated[
        str | None,
        Option(
            metavar="HOST:PORT", help="Where to serve. Default: 127.0.0.1:8081, or a free port."
        ),
    ] = None,
    public: options.Public = None,
    day: Annotated[
        source_options.DayKind | None,
        Option(help="Days from midnight in UTC, solar time or site.timezone. Default: solar."),
    ] = None,
    model: options.Model = None,
    coefficients: options.CoefficientsFile = None,
    duration: options.Duration = None,
    browser: Annotated[bool, Option(help="Open the dashboard, if there is a screen.")] = True,
) -> None:
    """Browse a data folder or a logger's files in the dashboard."""
    from spn1.analysis.source import Source
    from spn1.stream import access, server
    from spn1.stream.past.viewer import Viewer

    if http == "off":
        raise Spn1Error("`spn1 view` only serves pages, so --http cannot be off.")
    # The configuration's address is the station's, which may be running.
    config = options.overridden(request.config, http=http or _USUAL_ADDRESS, public=public)
    config = options.with_model(config, model, coefficients)
    config.warn_of_spectrum_inputs()
    access.require_consent(config)
    try:
        listener = server.listen(config.http.listen)
    except Spn1Error:
        if http:
            raise
        listener = server.listen("127.0.0.1:0")
    with listener:
        source = Source(replace(request, config=config, day=day))
        with progress_bar("Reading") as progress:
            viewer = Viewer(source, progress)
        stop = options.stop_signal(duration)
        with viewer.serving(listener):
            url = server.url_of(listener)
            print(f"Dashboard: {url}   Ctrl-C stops.", flush=True)
            if browser:
                open_browser(url)
            stop.wait()
