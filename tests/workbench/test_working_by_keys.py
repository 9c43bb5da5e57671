"""Names are those that Chromium gives a screen reader, and Tab is really pressed."""

from selenium.webdriver.common.keys import Keys
from workbench_tour import tour

NEED_NAMES = {"button", "link", "textbox", "combobox", "checkbox", "DisclosureTriangle", "dialog"}
NEED_NAMES |= {"image", "progressbar", "region", "navigation"}
NATIVE = "button, a[href], input, select, textarea, summary, [contenteditable=true]"
FOR_THE_MOUSE_ALONE = f"""
    [...document.querySelectorAll('PART *')].filter((each) =>
        !each.closest('{NATIVE}, .nicegui-codemirror, .q-dialog__backdrop') && (
            Object.keys(getEventListeners(each)).some((type) => /click|mouse|pointer/.test(type))
            || each.checkVisibility() && getComputedStyle(each).cursor === 'pointer'
        )).map((each) => each.outerHTML.slice(0, 200))
"""
START = f"""
    const all = document.querySelector(arguments[0]).querySelectorAll('{NATIVE}, [tabindex="0"]');
    window.unreached = new Set([...all].filter((e) => e.checkVisibility() && !e.disabled));
    document.addEventListener('focusin', (event) => unreached.delete(event.target));
    const [first] = unreached, count = unreached.size;
    first.focus();
    unreached.delete(document.activeElement);
    return count;
"""


def evaluated(user, expression, **how):
    return user.driver.execute_cdp_cmd("Runtime.evaluate", {"expression": expression, **how})[
        "result"
    ]


def unnamed(user, part):
    within = {"objectId": evaluated(user, f"document.querySelector('{part}')")["objectId"]}
    nodes = user.driver.execute_cdp_cmd("Accessibility.queryAXTree", within)["nodes"]
    found = [
        (n["role"]["value"], n.get("name", {}).get("value", "")) for n in nodes if not n["ignored"]
    ]
    assert NEED_NAMES.intersection(role for role, _ in found)
    return [(role, name) for role, name in found if role in NEED_NAMES and not name.strip()]


def for_the_mouse_alone(user, part):
    script = FOR_THE_MOUSE_ALONE.replace("PART", part)
    return evaluated(user, script, includeCommandLineAPI=True, returnByValue=True)["value"]


def unreached(user, part):
    count = user.run(START, part)
    for presses in (count - 1, 8):  # Whatever scrolls is a stop too.
        user.keys(Keys.TAB * presses)
        if not (left := user.run("return [...unreached].map((e) => e.outerHTML.slice(0, 200))")):
            break
    return left


def faults_in(user, part):
    return unnamed(user, part) + for_the_mouse_alone(user, part) + unreached(user, part)


def test_every_control_has_a_name_and_works_by_keyboard(user, opened):
    faults = {name: faults_in(user, part) for name, part in tour(user, opened)}
    user.driver.execute_cdp_cmd("Accessibility.disable", {})
    assert len(faults) > 40
    assert {name: each for name, each in faults.items() if each} == {}
