package dev.stoa.sql.statement;

import dev.stoa.core.type.Column;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.plan.ParameterTypes;
import dev.stoa.sql.plan.PlanCache;
import dev.stoa.sql.plan.Tables;
import dev.stoa.sql.syntax.ChangeText;
import dev.stoa.sql.syntax.Token;
import dev.stoa.sql.syntax.Tokens;
import dev.stoa.sql.write.ChangeRows;
import dev.stoa.sql.write.WritePlan;

/** {@code UPDATE table SET ... [WHERE ...]} and {@code DELETE FROM table [WHERE ...]}. */
record UpdateOrDelete(Tokens tokens, ChangeText text) implements Modification {
  @Override
  public Token target() {
    return text.table();
  }

  @Override
  public void findParameterTypes(ParameterTypes types) {
    types.search(
        text.query(),
        columns(find(types.tables()), text.columns()).stream().map(Column::type).toList());
  }

  @Override
  public WritePlan plan(Table table, Tables tables, PlanCache plans) {
    return ChangeRows.plan(
        table, columns(table, text.columns()), wanted -> plans.plan(text.query(), tables, wanted));
  }

  @Override
  public long changed(Table table, long written) {
    return ChangeRows.setsKey(table.schema(), columns(table, text.columns()))
        ? written / 2
        : written;
  }
}
