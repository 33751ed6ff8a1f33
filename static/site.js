// htmx leaves the page alone when a request fails. Tell the member, until a later request succeeds.
const trouble = document.getElementById("trouble");
let failed = null;

function report(event, cause) {
  failed = event.detail.elt;
  trouble.textContent = trouble.dataset[cause] ?? trouble.dataset.server;
  trouble.hidden = false;
}

document.addEventListener("htmx:responseError", (event) => report(event, event.detail.xhr.status));
document.addEventListener("htmx:sendError", (event) => report(event, "network"));
document.addEventListener("htmx:timeout", (event) => report(event, "network"));
document.addEventListener("htmx:beforeSwap", (event) => {
  // A background poll that succeeds says nothing about a member's own action that failed.
  const { elt, triggeringEvent } = event.detail.requestConfig;
  if (!event.detail.isError && (elt === failed || triggeringEvent)) trouble.hidden = true;
});

// Keep a search in the address, so that reloading or coming back finds it again.
document.addEventListener("htmx:afterRequest", ({ detail }) => {
  if (detail.successful && detail.requestConfig.verb === "get" && detail.requestConfig.elt.matches("[data-remember]")) {
    history.replaceState(null, "", detail.xhr.responseURL);
  }
});

// When a page updates itself, what the member had opened stays open.
const heading = (details) => details.querySelector("summary").textContent;
let opened = [];
document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  if (!detail.shouldSwap) return;
  const unasked = !detail.requestConfig.triggeringEvent;
  opened = unasked ? Array.from(detail.target.querySelectorAll("details[open]"), heading) : [];
});
document.addEventListener("htmx:afterSwap", ({ detail }) => {
  for (const details of detail.target.querySelectorAll("details")) details.open ||= opened.includes(heading(details));
});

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
