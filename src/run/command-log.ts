import type { Task } from "../support/events.js";
import type { Secrets } from "../support/secrets.js";

const TAIL = 3000;

/** Passes output on by whole lines, so that no secret slips through in two pieces. */
export function openLog(
  secrets: Secrets,
  task: Task,
): { write(text: string): void; end(): string } {
  let [held, tail] = ["", ""];
  const emit = (lines: string): void => {
    const text = secrets.redact(lines);
    tail = (tail + text).slice(-TAIL);
    if (text) task.onEvent?.({ type: "output", text });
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
      return tail.length < TAIL ? tail : tail.slice(tail.indexOf("\n") + 1);
    },
  };
}
