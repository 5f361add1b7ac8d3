package dev.stoa.deploy.tpch;

import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import io.trino.tpch.TpchColumn;
import io.trino.tpch.TpchColumnType;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;

/** The tables, with their primary keys. */
public enum TpchTable {
  LINEITEM(io.trino.tpch.TpchTable.LINE_ITEM.getColumns(), "l_orderkey", "l_linenumber"),
  ORDERS(io.trino.tpch.TpchTable.ORDERS.getColumns(), "o_orderkey"),
  PART(io.trino.tpch.TpchTable.PART.getColumns(), "p_partkey"),
  PARTSUPP(io.trino.tpch.TpchTable.PART_SUPPLIER.getColumns(), "ps_partkey", "ps_suppkey"),
  CUSTOMER(io.trino.tpch.TpchTable.CUSTOMER.getColumns(), "c_custkey"),
  SUPPLIER(io.trino.tpch.TpchTable.SUPPLIER.getColumns(), "s_suppkey"),
  NATION(io.trino.tpch.TpchTable.NATION.getColumns(), "n_nationkey"),
  REGION(io.trino.tpch.TpchTable.REGION.getColumns(), "r_regionkey");

  @SuppressWarnings("ImmutableEnumChecker") // A schema is immutable.
  private final Schema schema;

  TpchTable(List<? extends TpchColumn<?>> columns, String... key) {
    Schema.Builder builder = Schema.builder();
    for (TpchColumn<?> column : columns) {
      builder.column(column.getColumnName(), typeOf(column.getType()), false);
    }
    this.schema = builder.build(List.of(key));
  }

  public String tableName() {
    return name().toLowerCase(Locale.ROOT);
  }

  public Schema schema() {
    return schema;
  }

  /** Returns a CREATE TABLE in standard SQL. */
  public String createStatement() {
    return "CREATE TABLE %s (%s, PRIMARY KEY (%s))"
        .formatted(
            tableName(),
            schema.columns().stream()
                .map(column -> column.name() + " " + column.type() + " NOT NULL")
                .collect(Collectors.joining(", ")),
            schema.keyColumns().stream().map(Column::name).collect(Collectors.joining(", ")));
  }

  private static DataType typeOf(TpchColumnType type) {
    return switch (type.getBase()) {
      case IDENTIFIER -> DataType.BIGINT;
      case INTEGER -> DataType.INT;
      case DOUBLE -> DataType.decimal(15, 2);
      case DATE -> DataType.DATE;
      case VARCHAR -> DataType.VARCHAR;
    };
  }
}
