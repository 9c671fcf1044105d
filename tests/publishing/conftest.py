"""The browser, and a web server on loopback."""

import os
import re
import threading
from contextlib import ExitStack
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import chromium
import pytest
from playwright.sync_api import expect, sync_playwright

from .audit import DESKTOP

PATIENCE = 300_000  # milliseconds; a limit for hangs, not a test of speed


@pytest.fixture(scope="module")  # while it lives, no other event loop can run
def browser():
    try:
        program = chromium.find()
    except FileNotFoundError as error:
        message = f"THE BROWSER TESTS DID NOT RUN. {error}"
        if os.environ.get("CI"):
            pytest.fail(message, pytrace=False)
        pytest.skip(message)
    expect.set_options(timeout=PATIENCE / 10)
    with sync_playwright() as playwright:
        yield chromium.launch(playwright, program)


@pytest.fixture
def visit(browser):
    """Open an address. Requests to any other server are blocked.

    The page's `faults` lists those, failed requests and errors in scripts.
    """

    def visit(url, viewport=DESKTOP, **options):
        context = stack.enter_context(browser.new_context(viewport=viewport, **options))
        context.set_default_timeout(PATIENCE)
        page = context.new_page()
        page.faults = faults = []

        def block(route):
            faults.append(f"request to another host: {route.request.url}")
            route.abort()

        def block_socket(socket):  # a routed socket is not connected unless asked
            faults.append(f"request to another host: {socket.url}")

        def check(response):
            if response.status >= 400:
                faults.append(f"failed request: {response.url}")

        host = re.escape(url.split("/")[2])
        context.route(re.compile(f"^https?://(?!{host}/)"), block)
        context.route_web_socket(re.compile(f"^wss?://(?!{host}/)"), block_socket)
        page.on("response", check)
        page.on("pageerror", lambda error: faults.append(f"script error: {error}"))
        page.goto(url)
        return page

    with ExitStack() as stack:
        yield visit


@pytest.fixture(scope="session")
def serve():
    """Serve a folder on loopback; return its `url` and the `requests` received."""

    def serve(folder):
        requests = []

        class Handler(SimpleHTTPRequestHandler):
            def __init__(self, *arguments):
                super().__init__(*arguments, directory=folder)

            def log_message(self, *_):
                requests.append(self.path)

        server = stack.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=server.serve_forever, daemon=True).start()
        stack.callback(server.shutdown)
        url = f"http://127.0.0.1:{server.server_port}"
        return SimpleNamespace(url=url, requests=requests)

    with ExitStack() as stack:
        yield serve
