// Each control of a page that should do something when it is pressed, with words that tell it from other sorts.
// Its number is left on it as `data-control`, and is the same each time the page is loaded.
() => {
  const plain = (text) => (text ?? "").replace(/\?.*/, "").replace(/\d+/g, "0").replace(/\s+/g, " ").trim();
  const pressed = "button, input[type=submit], summary";
  const changed = "[data-saves] :is(input, select), [hx-trigger^=input] :is(input, select), select[name=action] option";
  const isUsable = (each) =>
    !each.closest("[hidden], [aria-hidden=true], noscript, [disabled]") &&
    each.type !== "hidden" &&
    !(each.type === "radio" && each.checked) &&
    !(each.matches("option") && !(each.value && each.closest("#changelist-form"))) &&
    each.name !== "index"; // Go, which is pressed for each action
  return [...document.querySelectorAll(`${pressed}, ${changed}`)].filter(isUsable).map((control, number) => {
    control.dataset.control = number;
    const form = control.form ?? control.closest("form");
    const address = form ? (form.getAttribute("action") || location.pathname) : "";
    const label = control.matches("summary") ? `${control.parentElement.className}` : control.textContent;
    const value = control.matches("input:not([type=submit], [type=radio]), select") ? control.type : control.value;
    const isNamed = control.name && !control.matches("select") && value;
    const words = control.matches("select") ? "" : isNamed ? value.slice(0, 12) : label || control.value;
    return [control.localName, address, control.name, control.name === "undo" ? "" : words].map(plain).join(" | ");
  });
};
