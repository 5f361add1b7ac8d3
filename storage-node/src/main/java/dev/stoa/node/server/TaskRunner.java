package dev.stoa.node.server;

import dev.stoa.core.error.Failure;
import dev.stoa.node.cleaning.Workshop;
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

  private final Map<TaskRequest.TaskCase, Kind> kinds;

  public TaskRunner(Map<TaskRequest.TaskCase, Kind> kinds) {
    this.kinds = Map.copyOf(kinds);
  }

  /** Runs a task, which polls {@code cancelled} between pages and then ends with CANCELLED. */
  public TaskResponse run(TaskRequest request, BooleanSupplier cancelled) {
    Runnable checkWanted =
        () -> {
          if (cancelled.getAsBoolean()) {
            throw Failure.of(ErrorCode.CANCELLED, "The task was cancelled.");
          }
        };
    return Optional.ofNullable(kinds.get(request.getTaskCase()))
        .orElseThrow(Workshop::unknownTask)
        .run(request, checkWanted);
  }
}
