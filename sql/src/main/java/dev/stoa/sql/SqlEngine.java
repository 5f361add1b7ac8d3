package dev.stoa.sql;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.protobuf.ByteString;
import dev.stoa.client.internal.SchemaChange;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.PackedVector;
import dev.stoa.core.vector.Values;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.RequestId;
import dev.stoa.proto.api.TableExpression;
import dev.stoa.sql.catalog.Catalog;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.execution.Execution;
import dev.stoa.sql.execution.MemoryPool;
import dev.stoa.sql.plan.ParameterTypes;
import dev.stoa.sql.plan.PlanCache;
import dev.stoa.sql.plan.Tables;
import dev.stoa.sql.statement.Heading;
import dev.stoa.sql.statement.Result;
import dev.stoa.sql.statement.RowExpressions;
import dev.stoa.sql.statement.Statement;
import dev.stoa.sql.statement.Statements;
import dev.stoa.sql.syntax.Tokens;
import dev.stoa.sql.write.Writer;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Runs statements on a catalog, whatever protocol they came by. Thread-safe. */
public final class SqlEngine {
  /** Between them they load and run most of what any query needs. */
  private static final List<String> WARM_UP =
      List.of(
          "SELECT k, sum(v * (1 - 0.5)), avg(v), count(*) FROM (VALUES ('a', 1.5, DATE '2000-01-01')) t (k, v, d)"
              + " WHERE d < DATE '2000-01-01' + INTERVAL '1' YEAR AND v BETWEEN 1 AND 2 GROUP BY k ORDER BY k LIMIT 5",
          "WITH t (k, v) AS (VALUES (1, 'a'), (2, 'b')) SELECT CASE WHEN a.v LIKE 'a%' THEN upper(b.v) END FROM t a, t b"
              + " WHERE a.k = b.k AND a.v IN ('a', 'b') AND EXISTS (SELECT * FROM t c WHERE c.k = a.k)");

  /** The types of a statement's parameters, and its result's columns for values of those types. */
  public record Prepared(List<DataType> parameters, Heading heading) {}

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
    execute(sql, List.of(), request, execution, reader);
  }

  /** As the other, with a value for each {@code ?}. */
  public void execute(
      String sql,
      List<Literal> arguments,
      @Nullable RequestId request,
      Execution execution,
      Consumer<Result> reader) {
    execution.begin(sql);
    guarded(
        sql,
        execution,
        tokens -> {
          reader.accept(run(Statements.parse(tokens.with(arguments)), context(execution, request)));
          return true;
        });
  }

  /**
   * Runs a statement once for each list of values, and returns how many rows were changed. A list
   * of VALUES is written all at once. Of other statements each run is a transaction of its own.
   */
  public long executeAll(String sql, List<List<Literal>> runs, Execution execution) {
    execution.begin(sql);
    return guarded(
        sql,
        execution,
        tokens -> {
          List<Statement> each =
              runs.stream().map(values -> Statements.parse(tokens.with(values))).toList();
          List<Statement> statements =
              each.size() < 2
                  ? each
                  : each.get(0).mergedWith(each.subList(1, each.size())).map(List::of).orElse(each);
          Statement.Context context = context(execution, null);
          long changed = 0;
          for (int done = 0; done < statements.size(); done++) {
            Runnable release = execution.checkpoint();
            try {
              if (!(run(statements.get(done), context) instanceof Result.Changed result)) {
                throw Failure.invalidRequest("The statement gives rows, so run it as a query.");
              }
              changed += result.rows();
            } catch (Failure failure) {
              throw done == 0
                  ? failure
                  : Failure.causedBy(
                      failure,
                      failure.code(),
                      "Row %d of the batch failed, and those before it stay applied: %s",
                      done + 1,
                      failure.getMessage());
            }
            release.run();
            execution.readAt(Table.NOW);
          }
          return changed;
        });
  }

  /** Returns what a statement takes and gives. It has no effects. */
  public Prepared prepare(String sql, Execution execution) {
    return guarded(
        sql,
        execution,
        tokens -> {
          ParameterTypes found = new ParameterTypes(new Tables(catalog));
          if (tokens.parameters() > 0) {
            Statements.parse(tokens).findParameterTypes(found);
          }
          List<DataType> types = found.ofFirst(tokens.parameters());
          Statement typical =
              Statements.parse(tokens.with(types.stream().map(SqlEngine::typicalValue).toList()));
          return new Prepared(types, typical.heading(context(execution, null)));
        });
  }

  /** Returns the columns that a statement gives for some values. It has no effects. */
  public Heading describe(String sql, List<Literal> arguments, Execution execution) {
    return guarded(
        sql,
        execution,
        tokens -> Statements.parse(tokens.with(arguments)).heading(context(execution, null)));
  }

  TableExpression compileCondition(String table, String condition, Execution execution) {
    return guarded(
        condition,
        execution,
        tokens -> RowExpressions.condition(context(execution, null), table, tokens));
  }

  MemoryPool memory() {
    return memory;
  }

  public Catalog catalog() {
    return catalog;
  }

  /** Returns a value that nearly every function accepts, as zero and NULL are not. */
  private static Literal typicalValue(DataType type) {
    return new Literal(
        type,
        switch (type.kind()) {
          case VARCHAR -> "1";
          case VARBINARY -> ByteString.EMPTY;
          case DOUBLE -> 1.0;
          default -> Values.get(type, PackedVector.constant(1, 1), 0);
        });
  }

  private Statement.Context context(Execution execution, @Nullable RequestId request) {
    return new Statement.Context(catalog, plans, writer, execution, request);
  }

  @CanIgnoreReturnValue
  private static <T> T guarded(String sql, Execution execution, Function<Tokens, T> work) {
    try (execution) {
      execution.checkNotCancelled();
      return work.apply(new Tokens(sql, bytes -> execution.reserve(bytes, "its own text")));
    } catch (StackOverflowError e) {
      throw Failure.limitExceeded(
          "The statement chains too many operators. Use IN lists, or split it up.");
    } catch (OutOfMemoryError e) {
      throw Failure.causedBy(
          e,
          ErrorCode.LIMIT_EXCEEDED,
          "The statement ran out of memory. Ask for less, give the coordinator a larger heap, or run it in Spark.");
    }
  }

  /** Plans and runs a statement again if a table's columns change before it has had any effect. */
  private static Result run(Statement statement, Statement.Context context) {
    Runnable startOver = context.execution().checkpoint();
    for (int tries = 1; ; tries++) {
      try {
        Result result = statement.run(context);
        if (result instanceof Result.Changed changed) {
          context.execution().countRows(changed.rows());
        }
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
