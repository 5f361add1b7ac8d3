package dev.stoa.sql;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.error.Failure;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import dev.stoa.proto.api.RequestId;
import dev.stoa.sql.execution.MemoryPool;
import dev.stoa.sql.plan.PlanCache;
import dev.stoa.sql.statement.Result;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** An engine on tables in memory. */
final class Database {
  record Answer(List<String> names, List<DataType> types, List<List<Object>> rows) {}

  final MemoryCatalog catalog;
  final PlanCache plans;
  final SqlEngine engine;

  Database() {
    this(new MemoryCatalog(), true, 512 << 20);
  }

  Database(MemoryCatalog catalog, boolean pushdown, long memoryBytes) {
    this.catalog = catalog;
    this.plans = new PlanCache(pushdown);
    this.engine = new SqlEngine(catalog, plans, new MemoryPool(memoryBytes, memoryBytes));
  }

  /** Returns an engine on the same tables, with no plans cached. */
  Database fresh(boolean pushdown) {
    return new Database(catalog, pushdown, 512 << 20);
  }

  @CanIgnoreReturnValue
  Answer run(String sql) {
    AtomicReference<Answer> answer =
        new AtomicReference<>(new Answer(List.of(), List.of(), List.of()));
    engine.execute(
        sql,
        null,
        engine.newExecution(),
        result -> {
          if (result instanceof Result.Rows query) {
            List<List<Object>> rows = new ArrayList<>();
            for (Batch batch = query.cursor().next();
                batch != null;
                batch = query.cursor().next()) {
              assertThat(batch.rows()).isPositive();
              for (int row = 0; row < batch.rows(); row++) {
                rows.add(Values.row(query.types(), batch, row));
              }
            }
            answer.set(new Answer(query.names(), query.types(), rows));
          }
        });
    return answer.get();
  }

  /** Returns how many rows a statement changed. */
  long change(String sql) {
    return change(sql, null);
  }

  long change(String sql, RequestId request) {
    AtomicLong changed = new AtomicLong();
    engine.execute(
        sql,
        request,
        engine.newExecution(),
        result -> changed.set(((Result.Changed) result).rows()));
    return changed.get();
  }

  /** Returns each row as its values in text, separated by bars. */
  List<String> lines(String sql) {
    Answer answer = run(sql);
    return answer.rows().stream()
        .map(
            row ->
                IntStream.range(0, row.size())
                    .mapToObj(
                        i ->
                            row.get(i) == null
                                ? "NULL"
                                : ValueText.format(answer.types().get(i), row.get(i)))
                    .collect(Collectors.joining("|")))
        .toList();
  }

  String explain(String sql) {
    return String.join("\n", lines("EXPLAIN " + sql)) + "\n";
  }

  /** Returns the code and message with which a statement fails. */
  String failure(String sql) {
    try {
      return "No failure, but " + run(sql);
    } catch (Failure failure) {
      return failure.code() + ": " + failure.getMessage();
    }
  }
}
