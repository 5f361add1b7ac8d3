package dev.stoa.sql;

import static org.assertj.core.api.Assertions.assertThat;

import io.trino.tpch.TpchColumn;
import io.trino.tpch.TpchEntity;
import io.trino.tpch.TpchTable;
import java.io.IOException;
import java.math.BigDecimal;
import java.sql.SQLException;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Queries from TPC-H, on a thousandth of its smallest scale. */
class TpchTest {
  private static Oracle oracle;
  private static List<String> queries;

  @BeforeAll
  static void load() throws SQLException, IOException {
    oracle = new Oracle();
    queries = Oracle.statements("tpch.sql");
    load(TpchTable.LINE_ITEM);
    load(TpchTable.ORDERS);
    load(TpchTable.PART);
  }

  private static <E extends TpchEntity> void load(TpchTable<E> table) throws SQLException {
    List<List<Object>> rows = new ArrayList<>();
    for (E entity : table.createGenerator(0.001, 1, 1)) {
      rows.add(table.getColumns().stream().map(column -> value(column, entity)).toList());
    }
    String columns =
        table.getColumns().stream()
            .map(column -> column.getColumnName() + " " + type(column) + " NOT NULL")
            .collect(Collectors.joining(", "));
    oracle.createTable(table.getTableName(), columns, rows);
  }

  private static String type(TpchColumn<?> column) {
    return switch (column.getType().getBase()) {
      case IDENTIFIER -> "BIGINT";
      case DOUBLE -> "DECIMAL(15,2)";
      case INTEGER, DATE, VARCHAR -> column.getType().getBase().name();
    };
  }

  private static <E extends TpchEntity> Object value(TpchColumn<E> column, E entity) {
    return switch (column.getType().getBase()) {
      case IDENTIFIER -> column.getIdentifier(entity);
      case INTEGER -> column.getInteger(entity);
      case DOUBLE -> BigDecimal.valueOf(Math.round(column.getDouble(entity) * 100), 2);
      case DATE -> LocalDate.ofEpochDay(column.getDate(entity));
      case VARCHAR -> column.getString(entity);
    };
  }

  @AfterAll
  static void close() throws SQLException {
    oracle.close();
  }

  @Test
  void answersAgreeWithDuckDb() throws SQLException {
    for (String query : queries) {
      assertThat(oracle.check(query)).isPositive();
    }
  }

  @Test
  void q1IsOneScan() {
    assertThat(oracle.stoa.explain(queries.get(0).replace("' day", "' day (3)")))
        .isEqualTo(
            """
            Scan lineitem (pushed into the nodes)
                filter: l_shipdate <= DATE '1998-09-02'
                group by: l_returnflag, l_linestatus
                aggregates: sum(l_quantity), sum(l_extendedprice), sum(l_extendedprice * (1 - l_discount)), \
            sum(l_extendedprice * (1 - l_discount) * (1 + l_tax)), avg(l_quantity), avg(l_extendedprice), \
            avg(l_discount), count(*)
                order by: l_returnflag, l_linestatus
            """);
  }

  @Test
  void q6IsOneScan() {
    assertThat(oracle.stoa.explain(queries.get(1)))
        .isEqualTo(
            """
            Scan lineitem (pushed into the nodes)
                filter: l_shipdate >= DATE '1994-01-01' AND l_shipdate < DATE '1995-01-01' \
            AND l_discount >= 0.05 AND l_discount <= 0.07 AND l_quantity < 24
                aggregates: sum(l_extendedprice * l_discount)
            """);
  }

  @Test
  void q12FiltersInTheNodesAndBuildsOnWhatIsLeft() {
    assertThat(oracle.stoa.explain("ANALYZE " + queries.get(2)))
        .contains(
            "Hash join (inner)",
            "built on: second input, rows: 25\n",
            "filter: l_shipmode IN ('MAIL', 'SHIP') AND l_commitdate < l_receiptdate")
        .contains("columns: l_shipmode, l_orderkey\n", "rows examined: 6005");
  }

  @Test
  void otherLiteralsReuseThePlans() throws SQLException {
    queries.forEach(oracle.stoa::run);
    long misses = oracle.stoa.plans.misses();
    for (String query : queries) {
      oracle.check(
          query
              .replace("1994", "1996")
              .replace("'90'", "'113'")
              .replace("0.06", "0.09")
              .replace("24", "25")
              .replace("MAIL", "REG AIR")
              .replace("1995-09", "1993-02"));
    }
    assertThat(oracle.stoa.plans.misses()).isEqualTo(misses);
  }
}
