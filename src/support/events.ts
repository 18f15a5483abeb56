export type Stage = "checkout" | "run" | "bundle" | "check" | "proof" | "package";
export type Step = "prepare" | "install" | "update" | "uninstall" | "test" | "deploy";

/** Progress. Later versions may add types, so ignore those that you do not know. */
export type ReleaseEvent =
  | { type: "stage"; stage: Stage }
  | { type: "part"; part: string; recipe: string; step: Step }
  /** `count` and `bytes` are running totals. */
  | { type: "download"; url: string; cached: boolean; count: number; bytes: number }
  /** What the build's own commands print. */
  | { type: "output"; text: string }
  | { type: "note"; message: string }
  | { type: "warning"; message: string };

/** What every long-running function takes. */
export interface Task {
  signal?: AbortSignal;
  onEvent?: (event: ReleaseEvent) => void;
}

/** Only the signal and the listener of `options`, to start a stage's input with. */
export function taskOf({ signal, onEvent }: Task): Task {
  return { signal, onEvent };
}

export function warn(task: Task, message: string): void {
  task.onEvent?.({ type: "warning", message });
}

export function note(task: Task, message: string): void {
  task.onEvent?.({ type: "note", message });
}
