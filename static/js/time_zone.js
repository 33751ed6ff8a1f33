// A club that has no time zone yet is offered the browser's.
const zoneMenu = document.querySelector("[data-time-zone]");
const browserZone = Intl.DateTimeFormat().resolvedOptions().timeZone;
if (zoneMenu && !zoneMenu.value && Array.from(zoneMenu.options).some(({ value }) => value === browserZone)) {
  zoneMenu.value = browserZone;
}
