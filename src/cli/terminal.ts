// Everything for people goes to standard error, which leaves standard output for data.

export type Flags = Record<string, unknown>;

export const EXIT = { failed: 1, usage: 2, interrupted: 130 } as const;

const CLEAR_LINE = "\r\x1b[K";

/** A file name must not be able to steer the terminal. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u{${character.charCodeAt(0).toString(16)}}`,
  );
}

export function printLine(text: string): void {
  // On a terminal, a bar may be on the line. It draws itself again below.
  process.stderr.write(`${process.stderr.isTTY ? CLEAR_LINE : ""}${printable(text)}\n`);
}

export function printError(text: string): void {
  printLine(`wavepool: ${text}`);
}

export function printNote(text: string): void {
  printLine(`note: ${text}`);
}

export function printJson(line: object): void {
  process.stdout.write(`${JSON.stringify(line)}\n`);
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** Before this, an estimate of the time left would only jump about. */
const SETTLING_MS = 2000;

export function timeLeft(start: number, fraction: number): string {
  const seconds = Math.ceil((((Date.now() - start) / 1000) * (1 - fraction)) / Math.max(fraction, 1e-6));
  const [count, unit] =
    seconds < 100 ? [seconds, "second"] : seconds < 6000 ? [seconds / 60, "minute"] : [seconds / 3600, "hour"];
  return `about ${plural(Math.round(count), unit)} left`;
}

/** Shows a bar while `work` runs, on a terminal only. */
export async function withProgress<T>(
  label: string,
  isShown: boolean,
  work: (onProgress: (fraction: number) => void) => Promise<T>,
): Promise<T> {
  if (!isShown || !process.stderr.isTTY) return work(() => {});
  const { SingleBar } = await import("cli-progress");
  const bar = new SingleBar({
    format: "{bar} {percentage}% {label}{left}",
    barCompleteChar: "█",
    barIncompleteChar: "░",
    barsize: 24,
    clearOnComplete: true,
    linewrap: true,
    fps: 20,
    forceRedraw: true,
  });
  bar.start(1000, 0, { label: printable(label), left: "" });
  const start = Date.now();
  try {
    return await work((fraction) =>
      bar.update(Math.round(1000 * fraction), {
        left: Date.now() - start > SETTLING_MS ? `, ${timeLeft(start, fraction)}` : "",
      }),
    );
  } finally {
    bar.stop();
  }
}
