package dev.stoa.cli;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.cli.output.Amounts;
import dev.stoa.cli.output.Printable;
import dev.stoa.proto.api.Job;
import java.time.Duration;
import java.util.Locale;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;

/**
 * Follows the job of one statement on standard error: a line for each phase that has ended, and on
 * a terminal one that is redrawn for the phase that runs. For the statement's thread.
 *
 * <p>A job outlives its client, so while it runs the end of the process first interrupts that
 * thread, which cancels it.
 */
final class StatementProgress implements AutoCloseable {
  /** The leader answers a cancellation within 20 seconds. */
  private static final Duration CANCEL_PATIENCE = Duration.ofSeconds(25);

  /** Where no line can be redrawn, how often a long phase gets a new one. */
  private static final Duration PLAIN_INTERVAL = Duration.ofSeconds(5);

  private final Terminal terminal;
  private final CountDownLatch closed = new CountDownLatch(1);
  private volatile boolean stopping;
  private @Nullable Thread hook;
  private int endedPhases;
  private long lastLineNanos = System.nanoTime();

  StatementProgress(Terminal terminal) {
    this.terminal = terminal;
  }

  void update(Job job) {
    if (hook == null) {
      Thread statement = Thread.currentThread();
      hook = new Thread(() -> cancel(statement), "stoa-cancel");
      Runtime.getRuntime().addShutdownHook(hook);
    }
    int last = job.getPhasesCount() - 1;
    printPhases(job, Math.max(0, last));
    String line = last < 0 ? Jobs.progress(job) : describe(job.getPhases(last));
    if (terminal.showsProgress()) {
      Jobs.draw(terminal, line);
    } else if (System.nanoTime() - lastLineNanos > PLAIN_INTERVAL.toNanos()) {
      print(line);
    }
  }

  /** Prints the remaining phases of a job that is done, and what an evolution has made. */
  void finish(Job job) {
    printPhases(job, job.getPhasesCount());
    if (job.getKind() == Job.Kind.EVOLVE) {
      for (Job.TableRows output : job.getOutputsList()) {
        print(Printable.cell(output.getTable()) + ": " + Amounts.rows(output.getRows()));
      }
      for (Job.TableRows input : job.getUnmatchedList()) {
        print(
            "Unmatched in "
                + Printable.cell(input.getTable())
                + ": "
                + Amounts.rows(input.getRows()));
      }
      print(
          "Bytes reused: "
              + Amounts.bytes(job.getBytesReused())
              + ". Bytes written: "
              + Amounts.bytes(job.getBytesWritten())
              + ".");
    }
  }

  /** Returns whether the process is ending, so that no further statement may start. */
  boolean isStopping() {
    return stopping;
  }

  /** Takes the redrawn line off the terminal. */
  void clear() {
    if (hook != null) {
      Jobs.draw(terminal, "");
    }
  }

  @Override
  public void close() {
    closed.countDown();
    try {
      if (hook != null) {
        Runtime.getRuntime().removeShutdownHook(hook);
      }
    } catch (IllegalStateException ending) {
      stopping = true;
    }
  }

  private void cancel(Thread statement) {
    stopping = true;
    statement.interrupt();
    if (!Uninterruptibles.awaitUninterruptibly(closed, CANCEL_PATIENCE)) {
      terminal.err().println("The job may still be running. See 'stoa admin jobs'.");
    }
  }

  private void printPhases(Job job, int ended) {
    endedPhases = Math.min(endedPhases, ended); // A job that starts over lists its phases anew.
    for (; endedPhases < ended; endedPhases++) {
      print(describe(job.getPhases(endedPhases)));
    }
  }

  private void print(String line) {
    clear();
    terminal.err().println(line);
    lastLineNanos = System.nanoTime();
  }

  private static String describe(Job.Phase phase) {
    return String.format(
        Locale.ROOT,
        "%s: %d of %d steps, %s",
        Printable.cell(phase.getName()),
        phase.getStepsDone(),
        phase.getSteps(),
        Amounts.time(Duration.ofMillis(phase.getMillis())));
  }
}
