package dev.stoa.client;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.internal.Admin;
import dev.stoa.proto.api.Job;
import java.util.function.Consumer;

/**
 * An evolution that has started. It runs in the cluster, and outlives this client, a node and the
 * coordinator. Thread-safe.
 */
public final class EvolutionJob {
  private final Admin admin;
  private final Job started;

  EvolutionJob(Admin admin, Job started) {
    this.admin = admin;
    this.started = started;
  }

  /** Returns the id under which {@code stoa admin jobs} lists it. */
  public String id() {
    return Admin.label(started.getId());
  }

  /**
   * Waits until it has committed. An interrupt cancels it.
   *
   * @throws OutcomeUnknownException if its end was not heard of, so that it may still commit; any
   *     other failure means that nothing changed
   */
  @CanIgnoreReturnValue
  public EvolutionReport await() {
    return await(report -> {});
  }

  /** As {@link #await()}, and calls {@code progress} on this thread a few times a second. */
  @CanIgnoreReturnValue
  public EvolutionReport await(Consumer<EvolutionReport> progress) {
    return new EvolutionReport(
        Errors.call(
            () -> admin.awaitDone(started, job -> progress.accept(new EvolutionReport(job)))));
  }

  /** Stops it, and waits for that. Returns false if it had committed; otherwise nothing changed. */
  @CanIgnoreReturnValue
  public boolean cancel() {
    return Errors.call(() -> admin.cancelJob(started.getId())).getState() != Job.State.DONE;
  }
}
