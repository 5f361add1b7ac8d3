package dev.stoa.node.server;

import dev.stoa.core.error.Failure;
import dev.stoa.node.cleaning.Cleaner;
import dev.stoa.node.cleaning.Workshop;
import dev.stoa.node.succession.Freezer;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.control.TaskResponse;
import java.util.Map;
import java.util.Optional;
import java.util.function.BooleanSupplier;

/** Hands each of the leader's tasks to what runs its kind. Thread-safe. */
public final class TaskRunner {
  /** What runs one kind of task. {@code checkWanted} fails if the task should stop. */
  public interface Kind {
    TaskResponse run(TaskRequest request, Runnable checkWanted);
  }

  private final Cleaner cleaner;
  private final Freezer freezer;
  private final Map<TaskRequest.TaskCase, Kind> others;

  /** Takes what runs the tasks that write stripes, and then the other kinds. */
  public TaskRunner(Cleaner cleaner, Freezer freezer, Map<TaskRequest.TaskCase, Kind> others) {
    this.others = Map.copyOf(others);
    this.cleaner = cleaner;
    this.freezer = freezer;
  }

  /** Runs a task, which polls {@code cancelled} between pages and then ends with CANCELLED. */
  public TaskResponse run(TaskRequest request, BooleanSupplier cancelled) {
    Runnable checkWanted =
        () -> {
          if (cancelled.getAsBoolean()) {
            throw Failure.of(ErrorCode.CANCELLED, "The task was cancelled.");
          }
        };
    return switch (request.getTaskCase()) {
      case CLEAN, RESTORE -> cleaner.run(request, checkWanted);
      case FREEZE -> freezer.freeze(request, checkWanted);
      case BEQUEATH -> freezer.bequeath(request);
      case INHERIT -> freezer.inherit(request, checkWanted);
      default ->
          Optional.ofNullable(others.get(request.getTaskCase()))
              .orElseThrow(Workshop::unknownTask)
              .run(request, checkWanted);
    };
  }
}
