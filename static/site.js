// A form that reloads the same page comes back to where the member was.
document.addEventListener("submit", (event) => {
  if (!event.defaultPrevented) sessionStorage.setItem("place", JSON.stringify([location.href, scrollY]));
});
window.addEventListener("load", () => {
  const [address, top] = JSON.parse(sessionStorage.getItem("place") ?? "[]");
  sessionStorage.removeItem("place");
  if (address !== location.href || !top || document.querySelector(".error:not([hidden]), .errorlist")) return;
  scrollTo(0, top);
  const messages = document.querySelector(".messages:has(.notice)");
  messages?.classList.add("toast");
  setTimeout(() => messages?.classList.remove("toast"), 5000);
});

// A source's picture is one clear pixel until the site has fetched it. Ask again a few times, and then show it.
function settlePicture(picture) {
  if (!picture.matches?.(".cover > img")) return;
  const address = new URL(picture.src);
  const tries = Number(address.searchParams.get("try"));
  picture.hidden = !picture.naturalWidth;
  if (picture.naturalWidth > 1) {
    picture.parentElement.classList.add("cover--pictured");
  } else if (tries < 3) {
    address.searchParams.set("try", tries + 1);
    setTimeout(() => picture.isConnected && (picture.src = address), 1500 * 3 ** tries);
  }
}
for (const type of ["load", "error"]) document.addEventListener(type, ({ target }) => settlePicture(target), true);
for (const picture of document.images) if (picture.complete && picture.currentSrc) settlePicture(picture);

// Buttons that work only with a script stay hidden without one. So does the clipboard's, except over HTTPS.
function revealButtons() {
  for (const button of document.querySelectorAll("[data-tick], [data-print]")) button.hidden = false;
  for (const button of document.querySelectorAll("[data-copy]")) button.hidden = !navigator.clipboard;
}
revealButtons();
document.addEventListener("htmx:afterSettle", revealButtons);

document.addEventListener("click", async ({ target }) => {
  if (target.matches("[data-tick]")) {
    for (const box of target.closest("fieldset").querySelectorAll("[type=checkbox]")) {
      box.checked = target.dataset.tick === "all";
    }
  } else if (target.closest("[data-print]")) {
    window.print();
  } else if (target.matches("[data-copy]")) {
    await navigator.clipboard.writeText(document.getElementById("copied").value);
    target.textContent = target.dataset.copy;
  }
});
