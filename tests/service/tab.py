"""A tab of headless Chromium, driven through its DevTools pipe. It reaches no host but 127.0.0.1."""

import base64
import json
import os
import select
import subprocess
import time
from contextlib import contextmanager, suppress
from itertools import count

from tests.job.report.browser import CHROMIUM, FLAGS

ON_DESCRIPTORS_3_AND_4 = 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1'


class Tab:
    def __init__(self, process, downloads):
        self._process, self._unread, self._numbers, self._session = process, b"", count(1), {}
        self.events = []
        self.send("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(downloads))
        target = self.send("Target.createTarget", url="about:blank")
        self._session = self.send("Target.attachToTarget", flatten=True, **target)
        for domain in "Network", "Runtime", "Log":
            self.send(f"{domain}.enable")

    def send(self, method, **params):
        number = next(self._numbers)
        self._process.stdin.write(
            json.dumps({"id": number, "method": method, "params": params} | self._session).encode() + b"\0"
        )
        while (message := self._receive()).get("id") != number:
            self.events.append(message)
        assert "error" not in message, message
        return message["result"]

    def value(self, expression, by_value=True):
        answer = self.send("Runtime.evaluate", expression=expression, returnByValue=by_value)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value" if by_value else "objectId")

    def until(self, expression):
        deadline = time.monotonic() + 90
        while not (value := self.value(expression)):
            assert time.monotonic() < deadline, (expression, self.value("document.body.innerText"))
            time.sleep(0.03)
        return value

    def text(self, selector):
        return self.value(f"{_found(selector)}?.textContent")

    def await_text(self, selector, text):
        self.until(f"{_found(selector)}?.textContent.includes({json.dumps(text)})")

    def click(self, selector):
        """With the mouse, once it can be seen."""
        self.until(f"{_found(selector)}?.checkVisibility() && !{_found(selector)}.disabled")
        self.value(f"{_found(selector)}.scrollIntoView({{block: 'center'}})")
        box = self.value(f"{_found(selector)}.getBoundingClientRect().toJSON()")
        place = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}
        for kind in "mousePressed", "mouseReleased":
            self.send("Input.dispatchMouseEvent", type=kind, button="left", clickCount=1, **place)

    def type(self, selector, text):
        self.click(selector)
        self.send("Input.insertText", text=text)

    def choose_files(self, selector, *paths):
        self.send(
            "DOM.setFileInputFiles", files=list(map(str, paths)), objectId=self.value(_found(selector), False)
        )

    def resize(self, width, height):
        self.send(
            "Emulation.setDeviceMetricsOverride",
            width=width,
            height=height,
            deviceScaleFactor=1,
            mobile=False,
        )

    def save_screenshot(self, path):
        path.write_bytes(base64.b64decode(self.send("Page.captureScreenshot")["data"]))

    def seen(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def _receive(self):
        while b"\0" not in self._unread:
            assert select.select([self._process.stdout], [], [], 60)[0], "Chromium doesn't answer"
            self._unread += (data := os.read(self._process.stdout.fileno(), 1 << 20))
            assert data, "Chromium has ended"
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)


@contextmanager
def open_tab(folder):
    """Its downloads go to the folder."""
    flags = [f"{flag}, EXCLUDE 127.0.0.1" if "resolver-rules" in flag else flag for flag in FLAGS]
    command = [CHROMIUM, *flags, "--remote-debugging-pipe", f"--user-data-dir={folder}/profile"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(["sh", "-c", ON_DESCRIPTORS_3_AND_4, "sh", *command], **pipes) as process:
        try:
            yield Tab(process, folder)
        finally:
            process.stdin.close()  # at which it ends, with its children
            with suppress(subprocess.TimeoutExpired):
                process.wait(10)
            process.kill()


def _found(selector):
    return f"document.querySelector({json.dumps(selector)})"
