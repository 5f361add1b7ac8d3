package dev.stoa.sql.statement;

import dev.stoa.core.type.Column;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.RequestId;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.plan.PlanCache;
import dev.stoa.sql.plan.Tables;
import dev.stoa.sql.syntax.NearNames;
import dev.stoa.sql.syntax.Token;
import dev.stoa.sql.syntax.Tokens;
import dev.stoa.sql.write.WritePlan;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;

/** A statement that changes the rows of one table. */
interface Modification extends Statement {
  /** Returns the table's name. */
  Token target();

  Tokens tokens();

  WritePlan plan(Table table, Tables tables, PlanCache plans);

  /** Returns how many rows the statement changed, given the count of its write. */
  default long changed(Table table, long written) {
    return written;
  }

  @Override
  default Result run(Context context) {
    Tables tables = new Tables(context.catalog());
    Table table = find(tables);
    RequestId request = context.request();
    OptionalLong earlier =
        request != null && request.getAttempt() != 0 ? table.settle(request) : OptionalLong.empty();
    long written =
        earlier.orElseGet(
            () ->
                context
                    .writer()
                    .run(plan(table, tables, context.plans()), context.execution(), request));
    return new Result.Changed(changed(table, written));
  }

  default Table find(Tables tables) {
    String name = target().text();
    return tables
        .find(name)
        .orElseThrow(
            () ->
                tokens()
                    .failure(
                        target(), ErrorCode.TABLE_NOT_FOUND, tables.missing(name).getMessage()));
  }

  /** Returns the columns with some names, which must differ. */
  default List<Column> columns(Table table, List<Token> names) {
    Set<Column> columns = new LinkedHashSet<>();
    for (Token name : names) {
      Optional<Column> column = table.schema().find(name.text());
      if (column.isEmpty() || !columns.add(column.get())) {
        throw tokens()
            .failure(
                name,
                ErrorCode.INVALID_REQUEST,
                column.isEmpty()
                    ? "Table '%s' has no column '%s'. DESCRIBE lists them."
                            .formatted(table.name(), name.text())
                        + NearNames.hint(
                            name.text(),
                            table.schema().columns().stream().map(Column::name).toList())
                    : "Column '%s' is named twice.".formatted(name.text()));
      }
    }
    return List.copyOf(columns);
  }
}
