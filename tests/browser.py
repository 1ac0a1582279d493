"""Real headless Chromium, for tests of pages."""

import contextlib
import functools
import json
import os
import shutil
import subprocess

import pytest
from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

_QUIET = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"


@functools.cache
def working_program(*names):
    """Ubuntu has stubs of these names, which only say that a snap must be installed."""
    found = filter(None, map(shutil.which, names))
    return next(
        (path for path in found if not subprocess.run([path, "--version"], capture_output=True).returncode), None
    )


@contextlib.contextmanager
def chromium():
    binary = working_program("chromium", "chromium-browser", "google-chrome")
    if binary is None or working_program("chromedriver") is None:
        pytest.skip("needs Chromium and its driver: sudo apt install chromium chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    for flag in ("--headless", "--window-size=1360,1000", "--disable-sync", "--disable-dev-shm-usage", *_QUIET.split()):
        options.add_argument(flag)
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    options.add_argument("--no-proxy-server")
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield Browser(driver)


class Browser:
    def __init__(self, driver):
        self.driver = driver

    def open(self, address):
        self.driver.get("about:blank")
        self.errors(), self.requests()
        self.driver.get(address)

    def reset(self):
        self.driver.get("about:blank")
        self.driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def text(self, selector):
        """In one step, as the page may replace the element at any moment."""
        script = "return document.querySelector(arguments[0])?.innerText ?? ''"
        return self.driver.execute_script(script, selector).replace("\xa0", " ")

    def wait(self, condition):
        return WebDriverWait(self.driver, 90, 0.05).until(lambda _: condition())

    def scrub(self, time):
        script = "scrub.value = arguments[0]; scrub.dispatchEvent(new Event('input'))"
        self.driver.execute_script(script, time)

    def picture(self):
        return self.driver.execute_script("return map.toDataURL()")

    def errors(self):
        return [entry["message"] for entry in self.driver.get_log("browser")]

    def requests(self):
        """Each address that was asked for since the last call, other than data inside the page."""
        events = (json.loads(entry["message"])["message"] for entry in self.driver.get_log("performance"))
        urls = (event["params"]["request"]["url"] for event in events if event["method"] == "Network.requestWillBeSent")
        return {url for url in urls if not url.startswith(("data:", "chrome"))}
