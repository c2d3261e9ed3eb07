interface Task {
  /** Runs the work, and says whether the task is over or was only pushed aside. */
  readonly attempt: (pushedAside: AbortSignal) => Promise<boolean>;
}

/** Runs one piece of work at a time, the newest first. What it interrupts starts again later. */
export class Scheduler {
  private readonly tasks: Task[] = [];
  private running: AbortController | undefined;

  /** Gives undefined if `signal` stops the work. Work that is told to stop should end soon; its answer is dropped. */
  run<Product>(work: (signal: AbortSignal) => Promise<Product>, signal: AbortSignal): Promise<Product | undefined> {
    return new Promise((resolve, reject) => {
      const cancel = (): void => resolve(undefined);
      if (signal.aborted) return cancel();
      signal.addEventListener("abort", cancel);
      const attempt = async (pushedAside: AbortSignal): Promise<boolean> => {
        if (signal.aborted) return true;
        try {
          const product = await work(AbortSignal.any([signal, pushedAside]));
          if (pushedAside.aborted) return false;
          resolve(product);
        } catch (error) {
          reject(error);
        }
        signal.removeEventListener("abort", cancel);
        return true;
      };
      this.tasks.push({ attempt });
      if (this.running) this.running.abort();
      else void this.drain();
    });
  }

  private async drain(): Promise<void> {
    for (let task = this.tasks.at(-1); task; task = this.tasks.at(-1)) {
      this.running = new AbortController();
      if (await task.attempt(this.running.signal)) this.tasks.splice(this.tasks.indexOf(task), 1);
    }
    this.running = undefined;
  }
}
