"""Uses the console in a browser, as an operator does."""

import os
import re

from selenium.webdriver import ActionChains, Keys

from ros_support import wait_until

DESKTOP, PHONE = (1280, 800), (390, 720)
_BOX = "return [...Object.values(document.querySelector(arguments[0]).getBoundingClientRect().toJSON())].slice(0, 4)"


def address_in(log):
    wait_until(lambda: "live view" in log.read_text(), "the console")
    return re.search(r"live view: (http://127\.0\.0\.1:\d+/)", log.read_text())[1]


class ConsolePage:
    def __init__(self, browser, address):
        self.browser = browser
        self.text = browser.text
        self.run = browser.driver.execute_script
        self.resize(DESKTOP)
        browser.open(address)
        browser.wait(lambda: self.run("return page !== null"))

    def resize(self, size):
        metrics = {"width": size[0], "height": size[1], "deviceScaleFactor": 1, "mobile": False}
        self.browser.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        self.browser.wait(lambda: self.run("return innerWidth") == size[0])

    def keep_picture(self, name):
        """Only if PRISM_PICTURES names a folder, for a look at every screen."""
        if folder := os.environ.get("PRISM_PICTURES"):
            self.browser.driver.save_screenshot(f"{folder}/{name}.png")

    def box(self, selector):
        """Its left, top, width and height."""
        return self.run(_BOX, selector)

    def until(self, selector, pattern):
        wait_until(lambda: re.search(pattern, self.text(selector)), f"{pattern!r} in {selector}", 60)

    def row(self, key, within=""):
        return f"{within} li[data-key='{key}']"

    def tab(self, name):
        self.browser.find(f"#tab-{name}").click()

    def button(self, label):
        """By the name that a screen reader gives it."""
        return self.browser.wait(lambda: self.browser.driver.find_elements("css selector", f"[aria-label='{label}']"))[
            0
        ]

    def press(self, label):
        """By keyboard."""
        self.button(label).send_keys(Keys.ENTER)

    def keys(self, *keys):
        ActionChains(self.browser.driver).send_keys(*keys).perform()

    def focused(self):
        return self.browser.driver.switch_to.active_element.accessible_name.strip()

    def click(self, point, times=1):
        left, top = self.run("return page.viewer.map.pixelOf(...arguments)", *point)
        _, _, width, height = self.box("#map")
        actions = ActionChains(self.browser.driver, duration=0)
        actions.move_to_element_with_offset(self.browser.find("#map"), left - width / 2, top - height / 2)
        (actions.double_click() if times == 2 else actions.click()).perform()

    def fill(self, **fields):
        for name, text in fields.items():
            self.browser.find(f"[name={name}]").send_keys(Keys.CONTROL, "a", Keys.NULL, text or Keys.DELETE)

    def value(self, name):
        return self.browser.find(f"[name={name}]").get_property("value")

    def send(self, understood):
        """Once the form says that."""
        self.until("#understood", understood)
        self.browser.find("#send").click()
        self.browser.wait(lambda: not self.value("start"))
