// axe's findings on this page. Its rule on contrast takes most of its time, so that runs once for each look of text:
// `seen` has the looks that have passed on earlier pages.
async ({ seen, everyRule }) => {
  const backdrops = new Map([[null, ""]]);
  const backdrop = (element) => {
    if (!backdrops.has(element)) {
      const { backgroundColor, backgroundImage, opacity } = getComputedStyle(element);
      const own = `${backgroundColor} ${backgroundImage} ${opacity};`.replace("rgba(0, 0, 0, 0) none 1;", "");
      backdrops.set(element, own + backdrop(element.parentElement));
    }
    return backdrops.get(element);
  };
  const typeOf = (element) => {
    const { color, fontSize, fontWeight, textDecorationLine } = getComputedStyle(element);
    const { tagName, className, type, disabled } = element;
    return [tagName, className, type, disabled, color, fontSize, fontWeight, textDecorationLine].join();
  };
  const hasText = (element) =>
    element.matches("input, select, textarea") ||
    [...element.childNodes].some((node) => node.nodeType === Node.TEXT_NODE && /[\p{L}\p{N}]/u.test(node.data));

  const known = new Set(seen);
  const examples = new Map();
  for (const element of document.body.querySelectorAll("*")) {
    if (hasText(element) && element.checkVisibility()) {
      const look = [typeOf(element), typeOf(element.parentElement), backdrop(element)].join("|");
      if (!known.has(look) && !examples.has(look)) examples.set(look, element);
    }
  }

  const findings = [];
  const run = async (context, options) => {
    const { violations } = await axe.run(context, { preload: false, resultTypes: ["violations"], ...options });
    findings.push(...violations.map((finding) => [finding.id, finding.nodes[0].html]));
  };
  if (everyRule) await run(document, { rules: { "color-contrast": { enabled: false } } });
  if (examples.size) await run([...examples.values()], { runOnly: ["color-contrast", "link-in-text-block"] });
  return { findings, looks: [...examples.keys()] };
}
