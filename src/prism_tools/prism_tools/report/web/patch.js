// Brings a part of the page up to date by changing only what differs.
// So a button keeps the focus, and cannot vanish between the press and the release of a click.

// An element with `data-key` is only ever turned into the wanted element with the same key.
function patch(parent, wanted) {
  const nameOf = (node) => `${node.nodeName} ${node.dataset?.key ?? ""}`;
  const unused = new Map();
  for (const node of parent.childNodes) unused.set(nameOf(node), [...(unused.get(nameOf(node)) ?? []), node]);
  const nodes = wanted.map((node) => {
    const old = unused.get(nameOf(node))?.shift();
    if (old) update(old, node);
    return old ?? node;
  });
  for (const node of [...unused.values()].flat()) node.remove();
  // An element that is moved loses the focus, so the others are moved round the one that has it.
  let next = null;
  for (const node of nodes.reverse()) {
    const isInPlace = node.parentNode === parent && (node.nextSibling === next || node.contains(document.activeElement));
    if (!isInPlace) parent.insertBefore(node, next);
    next = node;
  }
}

function update(old, wanted) {
  if (old.isEqualNode(wanted)) return;
  if (old.nodeType === Node.TEXT_NODE) return void (old.data = wanted.data);
  for (const name of old.getAttributeNames()) if (!wanted.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of wanted.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  patch(old, [...wanted.childNodes]);
}
