import { untilAborted, WavepoolError } from "../../core/errors.js";
import { Scope } from "./scope.js";

interface Flight<T> {
  result: Promise<T>;
  controller: AbortController;
  scope: Scope;
  passengers: number;
}

/** Made once, since an error's stack costs more than the rest of a refusal. */
const NOBODY_WAITS = new WavepoolError("aborted", "The work was cancelled.");

/** Lets equal requests that overlap share one piece of work. It is cancelled when the last of them has left. */
export class SharedWork<T> {
  private readonly flights: Map<string, Flight<T>> = new Map();

  /** The result, and any memory that it lies in, last until the caller's scope closes. */
  run(key: string, caller: Scope, work: (scope: Scope) => Promise<T>): Promise<T> {
    const flight = this.flights.get(key) ?? this.start(key, caller, work);
    flight.passengers++;
    caller.onClose(() => {
      if (--flight.passengers > 0) return;
      // Aborting makes an event, which work that has ended can do without.
      if (this.flights.get(key) === flight) flight.controller.abort(NOBODY_WAITS);
      this.forget(key, flight);
      const close = (): void => flight.scope.close();
      flight.result.then(close, close);
    });
    return untilAborted(flight.result, caller.options.signal);
  }

  private start(key: string, caller: Scope, work: (scope: Scope) => Promise<T>): Flight<T> {
    const controller = new AbortController();
    const scope = new Scope(caller.engine, { signal: controller.signal });
    const flight: Flight<T> = {
      result: work(scope).finally(() => this.forget(key, flight)),
      controller,
      scope,
      passengers: 0,
    };
    this.flights.set(key, flight);
    return flight;
  }

  private forget(key: string, flight: Flight<T>): void {
    if (this.flights.get(key) === flight) this.flights.delete(key);
  }
}
