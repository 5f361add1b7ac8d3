package dev.stoa.sql.write;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.api.Mutation;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.execution.Constant;
import dev.stoa.sql.execution.Cursor;
import dev.stoa.sql.execution.Execution;
import dev.stoa.sql.execution.KeyFilter;
import dev.stoa.sql.execution.Scan;
import dev.stoa.sql.execution.Step;
import dev.stoa.sql.plan.QueryPlan;
import dev.stoa.sql.syntax.SqlText;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** UPDATE, or with no columns to set DELETE. Its query gives the new values, then what it needs. */
public final class ChangeRows implements WritePlan {
  /** How rows are found and named. */
  private enum Method {
    /** The statement gives the key and the values, so nothing is read. */
    BLIND(" by key, without reading"),
    /** It gives the key, and the query looks the row up and adds the key. */
    BY_KEY(" by key"),
    /** The query adds each row's tablet and oid. */
    BY_ADDRESS(""),
    /** It sets a key column. The query adds the other columns, and the tablet and oid. */
    MOVE(" by deleting and inserting, because the key changes");

    final String remark;

    Method(String remark) {
      this.remark = remark;
    }
  }

  private final Table table;
  private final List<Column> set;
  private final Method method;
  private final QueryPlan query;

  /** Those of the query's columns that come before the address, if it has one. */
  private final List<Column> columns;

  private final Assignments assignments;

  private ChangeRows(
      Table table, List<Column> set, Method method, List<Column> added, QueryPlan query) {
    this.table = table;
    this.set = set;
    this.method = method;
    this.query = query;
    this.columns = Stream.concat(set.stream(), added.stream()).toList();
    this.assignments = new Assignments(columns, query);
  }

  /** {@code planner} plans the statement's {@link ChangeText#query} for some of its columns. */
  public static ChangeRows plan(
      Table table, List<Column> set, Function<List<Integer>, QueryPlan> planner) {
    Schema schema = table.schema();
    if (setsKey(schema, set)) {
      List<Column> kept =
          schema.columns().stream().filter(column -> !set.contains(column)).toList();
      return new ChangeRows(
          table, set, Method.MOVE, kept, planner.apply(positions(schema, set, kept, true)));
    }
    QueryPlan query = planner.apply(positions(schema, set, List.of(), true));
    if (query.root() instanceof Scan scan) {
      KeyFilter filter = KeyFilter.find(schema, scan.spec().filter()).orElse(null);
      if (filter != null) {
        List<Column> key = schema.keyColumns();
        List<Expression> values = scan.spec().outputs().subList(0, set.size());
        return filter.rest() == null && values.stream().allMatch(Literal.class::isInstance)
            ? new ChangeRows(table, set, Method.BLIND, key, oneRow(values, filter.values()))
            : new ChangeRows(
                table, set, Method.BY_KEY, key, planner.apply(positions(schema, set, key, false)));
      }
    }
    return new ChangeRows(table, set, Method.BY_ADDRESS, List.of(), query);
  }

  /** Returns whether setting these columns makes each row count twice in the write. */
  public static boolean setsKey(Schema schema, List<Column> set) {
    return !Collections.disjoint(set, schema.keyColumns());
  }

  private static List<Integer> positions(
      Schema schema, List<Column> set, List<Column> added, boolean address) {
    List<Integer> positions = new ArrayList<>(IntStream.range(0, set.size()).boxed().toList());
    added.forEach(column -> positions.add(set.size() + schema.positionOf(column.id())));
    if (address) {
      int tablet = set.size() + schema.columns().size();
      positions.addAll(List.of(tablet, tablet + 1));
    }
    return positions;
  }

  private static QueryPlan oneRow(List<Expression> values, List<Literal> key) {
    List<Literal> row =
        Stream.concat(values.stream().map(Literal.class::cast), key.stream()).toList();
    Step constant =
        new Constant(
            row.stream().map(Literal::type).toList(),
            new Batch(row.stream().map(Literal::toVector).toList(), 1));
    return new QueryPlan(List.of(), constant, List.of());
  }

  @Override
  public Table table() {
    return table;
  }

  @Override
  public String title() {
    String name = SqlText.name(table.name());
    return (set.isEmpty() ? "Delete from " + name : "Update " + name + " " + Assignments.names(set))
        + method.remark;
  }

  @Override
  public List<QueryPlan> queries() {
    return List.of(query);
  }

  @Override
  public boolean overwrites() {
    return true;
  }

  @Override
  public long apply(Attempt attempt) {
    Execution execution = attempt.execution();
    Mutation.Kind kind = set.isEmpty() ? Mutation.Kind.DELETE : Mutation.Kind.UPDATE;
    List<Batch> moved = new ArrayList<>();
    Cursor rows = query.start(execution);
    try (Table.Write write = attempt.beginWrite(table)) {
      for (Batch found = rows.next(); found != null; found = rows.next()) {
        Batch values = assignments.convert(found);
        if (method == Method.BLIND || method == Method.BY_KEY) {
          write.add(kind, columns, values);
          continue;
        }
        Vector tablets = found.column(columns.size());
        Vector oids = found.column(columns.size() + 1);
        if (method == Method.BY_ADDRESS) {
          write.addAt(kind, columns, values, tablets, oids);
        } else {
          write.addAt(
              Mutation.Kind.DELETE, List.of(), new Batch(List.of(), found.rows()), tablets, oids);
          execution.reserve(values.heapBytes(), "the rows whose key it changes");
          moved.add(values);
        }
      }
      // Only now, because a row's new key may be the old key of any other.
      moved.forEach(batch -> write.add(Mutation.Kind.INSERT, columns, batch));
      execution.checkNotCancelled();
      return write.commit();
    }
  }
}
