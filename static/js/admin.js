// Shortcuts for the admin's pages, all of which work without them.

// A proposed value fills in the field of its row, or of the item's own page.
for (const button of document.querySelectorAll("[data-value]")) {
  const field = button.closest("tr, form").querySelector("[name$='-value']:not([type=hidden]), [name=price]");
  button.disabled = !field;
  button.addEventListener("click", () => {
    field.value = button.dataset.value;
    field.dispatchEvent(new Event("input", { bubbles: true }));
  });
}

// Show which values are not saved yet.
document.querySelector("#changelist-form")?.addEventListener("input", ({ target }) => {
  if (target.type === "text") target.classList.toggle("unsaved", target.value !== target.defaultValue);
});

// Browsers offer the clipboard only over HTTPS and on the server itself. Elsewhere, a click selects the link.
for (const button of document.querySelectorAll("[data-copy]")) {
  button.hidden = !navigator.clipboard;
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(button.previousElementSibling.textContent);
    button.textContent = button.dataset.copy;
  });
}

// Django's searchable menus leave their label on the hidden field, where a screen reader does not find it.
window.django?.jQuery?.(() => {
  for (const menu of document.querySelectorAll("select.admin-autocomplete")) {
    for (const part of menu.nextElementSibling.querySelectorAll("[role=combobox], [role=textbox]")) {
      part.setAttribute("aria-label", menu.labels[0].textContent);
    }
  }
});
