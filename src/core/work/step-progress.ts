/** The progress of work that comes in equal steps, some of which may overlap. */
export class StepProgress {
  private finishedSteps = 0;

  constructor(
    private readonly steps: number,
    private readonly onProgress: ((fraction: number) => void) | undefined,
  ) {}

  ofNextStep(): ((fraction: number) => void) | undefined {
    const { onProgress } = this;
    let reached = 0;
    return (
      onProgress &&
      ((fraction): void => {
        if (fraction <= reached) return;
        this.finishedSteps += fraction - reached;
        reached = fraction;
        // Sums of fractions may fall just short of the end.
        onProgress(Math.min(1, Math.round((1e6 * this.finishedSteps) / this.steps) / 1e6));
      })
    );
  }
}
