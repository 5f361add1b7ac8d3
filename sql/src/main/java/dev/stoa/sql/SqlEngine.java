package dev.stoa.sql;

import dev.stoa.client.internal.SchemaChange;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.RequestId;
import dev.stoa.sql.catalog.Catalog;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.execution.Execution;
import dev.stoa.sql.execution.MemoryPool;
import dev.stoa.sql.plan.PlanCache;
import dev.stoa.sql.statement.Result;
import dev.stoa.sql.statement.Statement;
import dev.stoa.sql.statement.Statements;
import dev.stoa.sql.syntax.Tokens;
import dev.stoa.sql.write.Writer;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Runs statements on a catalog, whatever protocol they came by. Thread-safe. */
final class SqlEngine {
  /** Between them they load and run most of what any query needs. */
  private static final List<String> WARM_UP =
      List.of(
          "SELECT k, sum(v * (1 - 0.5)), avg(v), count(*) FROM (VALUES ('a', 1.5, DATE '2000-01-01')) t (k, v, d)"
              + " WHERE d < DATE '2000-01-01' + INTERVAL '1' YEAR AND v BETWEEN 1 AND 2 GROUP BY k ORDER BY k LIMIT 5",
          "WITH t (k, v) AS (VALUES (1, 'a'), (2, 'b')) SELECT CASE WHEN a.v LIKE 'a%' THEN upper(b.v) END FROM t a, t b"
              + " WHERE a.k = b.k AND a.v IN ('a', 'b') AND EXISTS (SELECT * FROM t c WHERE c.k = a.k)");

  private final Catalog catalog;
  private final PlanCache plans;
  private final Writer writer;
  private final MemoryPool memory;

  SqlEngine(Catalog catalog, PlanCache plans, MemoryPool memory) {
    this.catalog = catalog;
    this.plans = plans;
    this.writer = new Writer(catalog);
    this.memory = memory;
  }

  /** Returns the means to run and to cancel one statement. */
  Execution newExecution() {
    return new Execution(memory);
  }

  /**
   * Runs a statement and hands its result to {@code reader}, on this thread. Closes the execution.
   *
   * @throws Failure also when the statement exhausts the stack or the heap
   */
  void execute(
      String sql, @Nullable RequestId request, Execution execution, Consumer<Result> reader) {
    try (execution) {
      execution.checkNotCancelled();
      Tokens tokens = new Tokens(sql, bytes -> execution.reserve(bytes, "its own text"));
      reader.accept(
          run(
              Statements.parse(tokens),
              new Statement.Context(catalog, plans, writer, execution, request)));
    } catch (StackOverflowError e) {
      throw Failure.limitExceeded(
          "The statement chains too many operators. Use IN lists, or split it up.");
    } catch (OutOfMemoryError e) {
      throw Failure.causedBy(
          e,
          ErrorCode.LIMIT_EXCEEDED,
          "The statement ran out of memory. Ask for less, or give the coordinator a larger heap.");
    }
  }

  /** Plans and runs a statement again if a table's columns change before it has had any effect. */
  private static Result run(Statement statement, Statement.Context context) {
    Runnable startOver = context.execution().checkpoint();
    for (int tries = 1; ; tries++) {
      try {
        Result result = statement.run(context);
        return result instanceof Result.Rows rows ? rows.begun() : result;
      } catch (Failure failure) {
        if (!SchemaChange.caused(failure) || tries == SchemaChange.MAX_TRIES) {
          throw failure;
        }
      }
      startOver.run();
      context.execution().readAt(Table.NOW);
    }
  }

  void warmUp() {
    for (String sql : WARM_UP) {
      execute(sql, null, newExecution(), result -> ((Result.Rows) result).cursor().next());
    }
  }
}
