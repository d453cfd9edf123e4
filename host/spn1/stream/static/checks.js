// The findings of the checks: a panel for all, and a line at the top for each that failed.

import { byId, element, getJson, holding, say } from "./dom.js";

const WAITING_MS = 3e3; // between looks, until there are findings
const REFRESH_MS = 60e3;
const VERDICTS = { pass: "✓ Passes", fail: "✕ Fails", inconclusive: "? Inconclusive" };

// Words between backticks are a command.
function paragraph(className, words) {
  return holding("p", className, ...words.split("`").map((part, i) => (i % 2 ? element("code", "", part) : part)));
}

function card(name, { title, verdict, summary, advice, commands, warnings }) {
  const known = verdict in VERDICTS ? verdict : "inconclusive";
  const heading = holding("h3", "", title ?? name, " ", element("span", "verdict", VERDICTS[known]));
  const article = holding("article", known, heading, element("p", "", summary));
  if (advice) article.append(paragraph("advice", advice));
  article.append(...(commands ?? []).map((line) => element("code", "", line)));
  article.append(...(warnings ?? []).map((words) => paragraph("quiet", words)));
  return article;
}

function notice(name, { title, summary }) {
  const link = Object.assign(element("a", "", `A check fails: ${title ?? name}.`), { href: "#checks-panel" });
  link.onclick = (event) => {
    event.preventDefault(); // the live page keeps its model in the address's fragment
    byId("checks-panel").focus();
  };
  return holding("p", "", link, ` ${summary}`);
}

function show(findings) {
  const checks = Object.entries(findings?.checks ?? {});
  const failed = checks.filter(([, check]) => check.verdict === "fail");
  byId("checks").replaceChildren(...checks.map((each) => card(...each)));
  byId("failed-checks").replaceChildren(...failed.map((each) => notice(...each)));
  byId("failed-checks").hidden = !failed.length;
  if (!findings) return say("checks-note", "Not checked yet.");
  const { checked_at: at, start, end } = findings;
  const span = start && end ? `, on the data from ${start.slice(0, 10)} to ${end.slice(0, 10)}` : "";
  say("checks-note", `Checked at ${at.slice(0, 16).replace("T", " ")} UTC${span}.`);
}

export async function followChecks(shown = "null") {
  try {
    const findings = await getJson("api/checks");
    // Drawing the same again would drop the selection of someone who is copying a command.
    if (JSON.stringify(findings) !== shown) show(findings);
    shown = JSON.stringify(findings);
  } catch {
    // The last findings stay. The page says elsewhere that the station is away.
  }
  setTimeout(() => followChecks(shown), shown === "null" ? WAITING_MS : REFRESH_MS);
}
