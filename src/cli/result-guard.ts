// Keeps a run from replacing its own inputs, and from giving one file to two inputs.

import { resolve } from "node:path";
import pLimit, { type LimitFunction } from "p-limit";
import { identityOf, keysOf, keysOfName } from "./file-identity.js";
import type { Input } from "./inputs.js";

export class ResultGuard {
  /** The input that each result is for, by the result's path as it was spelt, and by its identity once it exists. */
  private readonly ownersByPath: Map<string, string> = new Map();
  private readonly ownersByFile: Map<string, string> = new Map();
  private readonly inputPaths: ReadonlySet<string>;
  private inputFiles: Promise<Set<string>> | undefined;
  private readonly oneAtATime: LimitFunction = pLimit(1);

  constructor(private readonly inputs: readonly Input[]) {
    this.inputPaths = new Set(inputs.map(({ path }) => resolve(path)));
  }

  /** It does not wait, so that of two inputs with one path it is always the first that gets it. */
  reserve(path: string, input: Input): void {
    this.refuse(path, this.ownersByPath.get(resolve(path)), this.inputPaths.has(resolve(path)));
    this.ownersByPath.set(resolve(path), input.path);
  }

  /** Refuses a reserved path that leads to an input or to another input's result. */
  async check(path: string): Promise<void> {
    const identity = await identityOf(path);
    if (!identity) return;
    this.inputFiles ??= this.identifyInputs();
    const inputFiles = await this.inputFiles;
    const owner = keysOfName(identity)
      .map((key) => this.ownersByFile.get(key))
      .find(Boolean);
    const isInput = keysOf(identity).some((key) => inputFiles.has(key));
    this.refuse(path, owner, isInput);
  }

  /** Checks once more, lets `place` put the file there, and remembers whose it is. No other result comes between. */
  own(path: string, place: () => Promise<void>): Promise<void> {
    return this.oneAtATime(async () => {
      await this.check(path);
      await place();
      for (const key of keysOfName(await identityOf(path)))
        this.ownersByFile.set(key, this.ownersByPath.get(resolve(path)) ?? path);
    });
  }

  private refuse(path: string, owner: string | undefined, isInput: boolean): void {
    if (owner)
      throw new Error(`${path} is meant for the output of ${owner} already. Convert this one by itself, with -o.`);
    if (isInput) throw new Error(`The output ${path} would replace an input. Name another with -o.`);
  }

  private async identifyInputs(): Promise<Set<string>> {
    const keys = new Set<string>();
    for (const { path } of this.inputs) for (const key of keysOf(await identityOf(path))) keys.add(key);
    return keys;
  }
}
