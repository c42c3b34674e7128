// Helpers that build the page. Strings always become text nodes, never markup.

const byId = (id) => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** Columns are {title, isNumber}; each row's first cell is its heading. */
function table(columns, rows) {
  const cell = (tag, content, at) => element(tag, { className: columns[at].isNumber ? "number" : "" }, content);
  const head = element("tr", {}, ...columns.map((column, at) => cell("th", column.title, at)));
  const body = rows.map((row) => element("tr", {}, ...row.map((content, at) => cell(at ? "td" : "th", content, at))));
  const whole = element("table", {}, element("thead", {}, head), element("tbody", {}, ...body));
  return element("div", { className: "scroller" }, whole);
}

const textColumn = (title) => ({ title });
const numberColumn = (title) => ({ title, isNumber: true });
const hint = (text) => element("p", { className: "hint" }, text);

/** Buttons of which one is pressed. */
function choices(labels, chosen, choose) {
  const buttons = labels.map((label, at) =>
    element("button", { type: "button", ariaPressed: String(at === chosen) }, label),
  );
  buttons.forEach((button, at) =>
    button.addEventListener("click", () => {
      press(buttons, button);
      choose(at);
    }),
  );
  return buttons;
}

function press(buttons, chosen) {
  for (const button of buttons) button.setAttribute("aria-pressed", button === chosen);
}

/** Like resetPanel, for a panel that is left out when it has nothing to show. It then returns nothing. */
function optionalPanel(id, isShown) {
  byId(id).hidden = !isShown;
  const body = resetPanel(id);
  return isShown ? body : undefined;
}

/** Empty a panel and return its body. Given a reason why there is nothing to draw, it shows only that. */
function resetPanel(id, whyEmpty = "") {
  const [reading, empty, body] = [".hint", ".empty", ".body"].map((part) => byId(id).querySelector(part));
  for (const chart of body.querySelectorAll(".chart")) Plotly.purge(chart);
  body.replaceChildren();
  empty.textContent = whyEmpty;
  empty.hidden = !whyEmpty;
  reading.hidden = Boolean(whyEmpty);
  return body;
}
