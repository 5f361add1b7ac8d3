package dev.stoa.sql.statement;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.RequestId;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.plan.ParameterTypes;
import dev.stoa.sql.plan.QueryPlan;
import dev.stoa.sql.plan.Tables;
import dev.stoa.sql.syntax.QueryText;
import dev.stoa.sql.write.ConvertedRows;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * {@code CREATE TABLE ... AS query}. The table appears with all of its rows, or not at all.
 *
 * @param definition gives the table's schema, from the names and types of the query's columns
 */
record CreateTableAs(
    String name,
    Function<Heading, Schema> definition,
    int tablets,
    TableOptions options,
    boolean ifNotExists,
    QueryText query)
    implements Statement {
  @Override
  public void findParameterTypes(ParameterTypes types) {
    types.search(query, List.of());
  }

  @Override
  public Result run(Context context) {
    Optional<Table> existing = context.catalog().find(name);
    if (existing.isPresent()) {
      return foundExisting(existing.get(), context.request());
    }
    QueryPlan plan = context.plans().plan(query, new Tables(context.catalog()));
    Schema schema = definition.apply(new Heading(plan.columnNames(), plan.root().types()));
    ConvertedRows rows =
        new ConvertedRows(
            schema.columns(),
            plan,
            plan.open(context.catalog(), context.execution()),
            context.execution());
    try (Table.Load load =
        context.catalog().beginLoad(name, schema, tablets, options, context.request())) {
      for (Batch batch = rows.next(); batch.rows() > 0; batch = rows.next()) {
        load.add(batch);
      }
      return new Result.Changed(load.commit());
    } catch (Failure failure) {
      if (failure.code() != ErrorCode.TABLE_EXISTS) {
        throw failure;
      }
      return foundExisting(
          context.catalog().find(name).orElseThrow(() -> failure), context.request());
    }
  }

  /** An earlier attempt of this very statement may have made it. */
  private Result foundExisting(Table table, @Nullable RequestId request) {
    OptionalLong earlier =
        request != null && request.getAttempt() != 0 ? table.settle(request) : OptionalLong.empty();
    if (earlier.isEmpty() && !ifNotExists) {
      throw Failure.of(
          ErrorCode.TABLE_EXISTS,
          "Table '%s' exists. Drop it, or add to it with INSERT.",
          table.name());
    }
    return new Result.Changed(earlier.orElse(0));
  }
}
