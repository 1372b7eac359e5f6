// Text from records only ever becomes text nodes, never markup.
const byId = (id) => document.getElementById(id);
const stored = (id) => JSON.parse(byId(id).textContent);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

// A row of buttons of which one is pressed. With nothing to choose between, it hides.
function offer(group, labels, chosen, choose) {
  const hadFocus = group.contains(document.activeElement);
  group.hidden = labels.length < 2;
  group.replaceChildren(...labels.map((label, index) => {
    const button = element("button", { type: "button", "aria-pressed": index === chosen }, label);
    button.onclick = () => choose(index);
    return button;
  }));
  if (hadFocus) group.children[chosen].focus();
}

function onWidthChange(redraw) {
  let width = innerWidth;
  addEventListener("resize", () => {
    if (width !== innerWidth) redraw();
    width = innerWidth;
  });
}
