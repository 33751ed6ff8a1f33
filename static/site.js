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
