// What was understood of a dataset, with its first rows as they were read.

import { call } from "../api.js";
import { facts, h, prose, table, when } from "../dom.js";
import { currentDraft } from "../draft.js";
import { readable } from "../numbers.js";
import { namedSchema, property } from "../schema.js";
import { datasetName, valueName } from "../words.js";

const FIRST_ROWS = 10;

export async function datasetPage({ show, signal }, id) {
  const path = `v1/datasets/${id}`;
  const [dataset, { rows }] = await Promise.all([
    call(path, { signal }),
    call(`${path}/rows?limit=${FIRST_ROWS}`, { signal }),
  ]);
  const schema = namedSchema("Understood");
  const understood = Object.entries(dataset.understood)
    .filter(([, value]) => value !== null && value.length !== 0)
    .map(([name, value]) => [
      property(schema, name).label,
      readable(value, property(schema, name)),
    ]);
  const columns = Object.keys(rows[0] ?? {});
  const cell = (value) =>
    typeof value === "number" && !Number.isInteger(value) ? Number(value.toPrecision(8)) : value;
  show(
    datasetName(dataset),
    facts([
      ["Type", valueName(dataset.type)],
      ["Uploaded", when(dataset.created_at)],
      ["Id", h("span", { class: "id" }, dataset.id)],
    ]),
    h(
      "section",
      { class: "card", "aria-label": "What was understood" },
      h("h2", {}, "What was understood"),
      facts(understood),
    ),
    dataset.warnings.length > 0 &&
      h(
        "section",
        { class: "notice warning", "aria-label": "Warnings" },
        h("strong", {}, "Check these"),
        h(
          "ul",
          {},
          dataset.warnings.map((each) => h("li", {}, prose(each))),
        ),
      ),
    h("h2", {}, "The first rows, as read"),
    h("p", { class: "help" }, "Rates and returns are fractions here: 0.04 is 4%."),
    table(
      "The first rows",
      columns,
      rows.map((row) => columns.map((name) => String(cell(row[name]) ?? "–"))),
      "plain",
    ),
    h(
      "div",
      { class: "actions" },
      currentDraft()
        ? h("a", { class: "button primary", href: "#/edit" }, "Back to your request")
        : h("a", { class: "button primary", href: "#/" }, "Start a job"),
      h(
        "span",
        { class: "help" },
        "It is now among the choices wherever a request takes such a dataset.",
      ),
    ),
  );
}
