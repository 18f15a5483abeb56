import type { Task } from "../support/events.js";
import { firstErrorPassage, plainLines } from "../support/excerpt.js";
import type { Secrets } from "../support/secrets.js";

/** At least this much of the end is kept, and about this much of the errors before it. */
const KEPT = 65_536;

/**
 * Passes output on by whole lines, so that no secret slips through in two pieces. `end` gives what
 * a cause is looked for in: the whole output or, of a long one, its errors and its end.
 */
export function openLog(
  secrets: Secrets,
  task: Task,
): { write(text: string): void; end(): string } {
  let [held, errors, tail] = ["", "", ""];
  const emit = (lines: string): void => {
    const text = secrets.redact(lines);
    if (text) task.onEvent?.({ type: "output", text });
    tail += text;
    if (tail.length < 2 * KEPT) return;
    const cut = tail.lastIndexOf("\n", tail.length - KEPT) + 1 || tail.length - KEPT;
    if (errors.length < KEPT) errors += errorPassages(tail.slice(0, cut));
    tail = tail.slice(cut);
  };
  return {
    write(text) {
      held += text;
      const end =
        held.length > 65_536
          ? held.length
          : Math.max(held.lastIndexOf("\n"), held.lastIndexOf("\r")) + 1;
      emit(held.slice(0, end));
      held = held.slice(end);
    },
    end() {
      emit(held && `${held}\n`);
      return errors + tail;
    },
  };
}

function errorPassages(output: string): string {
  const lines = plainLines(output);
  let kept = "";
  for (let passage; kept.length < KEPT && (passage = firstErrorPassage(lines));)
    kept += `${lines.splice(0, passage[1]).slice(passage[0]).join("\n")}\n`;
  return kept;
}
