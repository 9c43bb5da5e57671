// What only the browser can do: pauses in typing, the clipboard, dropped files and the focus.
const workbench = (() => {
  const PAUSE = 350;
  const MOST_PASTED_IN_A_GRID = 100000;
  const waiting = new Map();
  let focused = null;
  let wanted = null;

  const complain = (message) =>
    Quasar.Notify.create({ message, type: "negative", closeBtn: "Close", timeout: 9000 });
  const isTyping = (element) => element.matches?.("input, textarea, [contenteditable=true]");
  const flush = () => [...waiting.values()].forEach((each) => each.now());

  function typed(event, emit) {
    const box = event.target;
    const send = (isFinal) => {
      clearTimeout(waiting.get(box)?.timer);
      waiting.delete(box);
      emit(box.value, isFinal);
    };
    clearTimeout(waiting.get(box)?.timer);
    if (event.type === "change") send(true);
    else waiting.set(box, { timer: setTimeout(send, PAUSE, false), now: () => send(false) });
  }

  function entered(event, emit) {
    if (event.key === "Enter" && event.target.matches("input") && !event.target.closest("details")) {
      event.preventDefault();
      flush();
      emit();
    }
  }

  async function send(content, name = "") {
    const body = new Blob([content]);
    if (!body.size) return complain(`${name || "That"} is empty.`);
    if (body.size > MOST_UPLOAD_BYTES) {
      return complain(`${name || "That"} is larger than the limit of ${MOST_UPLOAD_BYTES / 1e6} MB.`);
    }
    try {
      const answer = await fetch(`upload?name=${encodeURIComponent(name)}`, { method: "POST", body });
      const { key, problem } = await answer.json();
      if (key) emitEvent("uploaded", key);
      else complain(problem);
    } catch {
      complain(`${name || "That"} could not be read. Is it a file, and is the workbench running?`);
    }
  }

  function sendFiles(files) {
    if (files.length > 1) complain("Bring in one file at a time.");
    else if (files.length) send(files[0], files[0].name);
  }

  function pastedInGrid(event, emit) {
    const text = event.clipboardData.getData("text/plain");
    if (!/[\t\n]/.test(text.trim())) return;
    event.preventDefault();
    flush();
    if (text.length > MOST_PASTED_IN_A_GRID) send(text);
    else emit(text);
  }

  function pastedInBox(event, emit) {
    event.preventDefault();
    emit();
    send(event.clipboardData.getData("text/plain"));
  }

  const picker = Object.assign(document.createElement("input"), { type: "file", hidden: true });
  picker.addEventListener("change", () => {
    sendFiles([...picker.files]);
    picker.value = "";
  });

  // A redrawn form has new controls. Each has the key of the one that it replaces.
  function refocus() {
    const key = wanted ?? (document.activeElement === document.body ? focused : null);
    if (key === null) return;
    const controls = [...document.querySelectorAll("[data-key]")];
    const found =
      controls.find((each) => each.dataset.key === key) ??
      (wanted && controls.find((each) => each.dataset.key.startsWith(`${key}/`)));
    if (wanted) found?.closest("details")?.setAttribute("open", "");
    found?.focus({ preventScroll: !wanted });
    if (found) wanted = null;
  }

  function focusOn(key) {
    wanted = key;
    setTimeout(refocus);
    setTimeout(() => (wanted = null), 1500);
  }

  const on = (type, handler) => document.addEventListener(type, handler, true);
  on("DOMContentLoaded", () => {
    document.body.append(picker);
    new MutationObserver(() => {
      document.querySelector(".cm-content:not([aria-label])")?.setAttribute("aria-label", "Study text");
      refocus();
    }).observe(document.body, { childList: true, subtree: true });
  });
  on("focusin", (event) => {
    if (!event.target.closest(".menu")) focused = event.target.dataset?.key ?? null;
    if (event.target.matches("input[data-autofocus]")) event.target.select();
  });
  on("pointerdown", () => (focused = null));
  on("click", (event) => event.target.closest(".menu .item")?.closest(".menu").hidePopover());
  on("beforetoggle", ({ target: menu, newState }) => {
    if (newState !== "open" || !menu.matches(".menu")) return;
    const opener = menu.previousElementSibling.getBoundingClientRect();
    const isLow = opener.bottom > innerHeight * 0.6;
    const isRight = opener.left > innerWidth - 300;
    const gaps = [opener.bottom + 4, innerWidth - opener.right, innerHeight - opener.top + 4, opener.left];
    const used = [!isLow, isRight, isLow, !isRight];
    menu.style.inset = gaps.map((gap, side) => (used[side] ? `${gap}px` : "auto")).join(" ");
    menu.style.maxHeight = `${innerHeight - gaps[isLow ? 2 : 0] - 12}px`;
  });
  on("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey) || event.altKey) return;
    const command = { s: "save", z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key.toLowerCase()];
    const button = document.querySelector(`[data-command=${command}]`);
    const hasItsOwn = event.target.closest(".q-dialog, .what-if") && command !== "save";
    if (!button || hasItsOwn) return;
    event.preventDefault();
    event.stopPropagation();
    flush();
    if (!document.querySelector(".q-dialog")) button.dispatchEvent(new MouseEvent("click"));
  });
  // As in a spreadsheet, Enter and the arrows move up and down a column.
  on("keydown", (event) => {
    const step = { ArrowUp: -1, ArrowDown: 1, Enter: event.shiftKey ? -1 : 1 }[event.key];
    const cell = step && event.target.matches(".grid input") && event.target.closest("td");
    if (!cell || event.isComposing) return;
    const row = cell.closest("table").rows[cell.parentElement.rowIndex + step];
    const next = row?.cells[cell.cellIndex]?.querySelector("input");
    event.preventDefault();
    next?.focus();
    next?.select();
    if (!next) flush();
  });
  // An arrow would otherwise choose at once, and a choice such as a kind replaces evidence.
  on("keydown", (event) => {
    if (!event.target.matches("select") || !event.key.startsWith("Arrow") || event.altKey) return;
    if (!event.target.showPicker || event.target.matches(":open")) return;
    event.preventDefault();
    event.target.showPicker();
  });
  on("paste", (event) => {
    if (isTyping(event.target) || event.target.closest?.(".cm-editor, .q-dialog")) return;
    const text = event.clipboardData.getData("text/plain");
    if (text.trim()) send(text);
    else sendFiles([...event.clipboardData.files]);
  });
  const dragging = (event, isOver) => {
    if (!event.dataTransfer.types.includes("Files")) return false;
    event.preventDefault();
    event.stopPropagation();
    document.body.classList.toggle("dragging", isOver);
    return true;
  };
  on("dragover", (event) => dragging(event, true));
  on("dragleave", (event) => event.relatedTarget || dragging(event, false));
  on("drop", (event) => dragging(event, false) && sendFiles([...event.dataTransfer.files]));
  addEventListener("beforeunload", flush);
  // The Back button would otherwise show a page that the server has forgotten.
  addEventListener("pageshow", (event) => event.persisted && location.reload());

  const chooseFile = () => picker.click();
  return { typed, entered, send, pastedInGrid, pastedInBox, focusOn, chooseFile, typedCells: "" };
})();
