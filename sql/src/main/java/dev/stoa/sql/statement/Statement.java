package dev.stoa.sql.statement;

import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.RequestId;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.sql.catalog.Catalog;
import dev.stoa.sql.execution.Execution;
import dev.stoa.sql.plan.ParameterTypes;
import dev.stoa.sql.plan.PlanCache;
import dev.stoa.sql.write.Writer;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A parsed statement. Parsing has no effects. */
public interface Statement {
  Result run(Context context);

  /** Returns what {@link #run} would give, and has no effects. */
  default Heading heading(Context context) {
    return Heading.NONE;
  }

  /** Tells how the statement uses its parameters, which have no values yet. */
  default void findParameterTypes(ParameterTypes types) {}

  /**
   * Returns one statement that does all that this and some of the same text do, if there is one.
   */
  default Optional<Statement> mergedWith(List<Statement> others) {
    return Optional.empty();
  }

  /**
   * What a statement may use.
   *
   * @param request names the statement, if its client may send it again
   */
  record Context(
      Catalog catalog,
      PlanCache plans,
      Writer writer,
      Execution execution,
      @Nullable RequestId request) {
    /** Runs the statement's one job. If the statement is cancelled, the job goes on without it. */
    Job runJob(Supplier<StartJobRequest.Builder> planner) {
      return catalog.runJob(
          () -> {
            StartJobRequest.Builder job = planner.get();
            execution.checkNotCancelled();
            return job;
          },
          request,
          execution::follow);
    }
  }
}
