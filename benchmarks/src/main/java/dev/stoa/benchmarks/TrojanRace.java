package dev.stoa.benchmarks;

import com.google.common.collect.ImmutableMap;
import dev.stoa.core.key.KeyHash;
import dev.stoa.core.type.Column;
import dev.stoa.deploy.tpch.TpchQuery;
import dev.stoa.deploy.tpch.TpchTable;
import dev.stoa.trojan.Pushdown;
import dev.stoa.trojan.Trojan;
import dev.stoa.trojan.TrojanOptions;
import dev.stoa.trojan.TrojanResult;
import dev.stoa.trojan.host.Host;
import dev.stoa.trojan.host.ResultColumn;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The same SQL on one host's {@code lineitem}, through its Trojan Columns and without them. */
final class TrojanRace {
  private static final Map<TpchQuery, Double> PAPER =
      ImmutableMap.of(TpchQuery.Q1, 4.0, TpchQuery.Q6, 9.0, TpchQuery.Q12, 2.5, TpchQuery.Q14, 2.6);
  private static final List<Integer> WIDTHS = List.of(1, 3, 5, 7, 9, 11, 13, 15, 16);
  private static final double GRID_TARGET = 1 / 1.2;
  private static final int PARTS_AT_SCALE_ONE = 200_000;
  private static final int ROWS_AT_SCALE_ONE = 6_000_000;
  private static final int WARM_UP_RUNS = 30;

  /** Where both sides read the row table, single runs differ by more than the target allows. */
  private static final int TURNS_OF_A_TIE = 5;

  /** A larger result is streamed, which in PostgreSQL costs the parallel plan. */
  private static final long MAX_HELD_VALUES = 10_000_000;

  /** Gives the value in a column of a result's present row. */
  private interface Cells {
    @Nullable Object get(int column) throws SQLException;
  }

  private final Workbench bench;
  private final Connection connection;
  private final String host;
  private final Consumer<Measurement> report;
  private final Trojan trojan;
  private final Random random = new Random(1);

  TrojanRace(Workbench bench, Connection connection, String host, Consumer<Measurement> report)
      throws SQLException {
    this.bench = bench;
    this.connection = connection;
    this.host = host;
    this.report = report;
    this.trojan = Trojan.on(connection);
  }

  void create(int level, long rowBytes) throws Exception {
    Samples time = new Samples();
    long bytes =
        time.timeCall(
                () ->
                    trojan.create("lineitem", TrojanOptions.defaults().withCompressionLevel(level)))
            .bytes();
    bench.log("Creating took " + time);
    report.accept(
        Measurement.cost(
            "size at level " + level,
            host,
            "MB",
            bytes / 1e6,
            rowBytes / 1e6,
            Measurement.NO_TARGET));
  }

  /** Each turn has new literals. A cold run has an empty cache, and must use the columns. */
  void tpch(int turns) throws Exception {
    for (Map.Entry<TpchQuery, Double> query : PAPER.entrySet()) {
      for (int run = 0; run < bench.repeats(WARM_UP_RUNS); run++) {
        var unused = answer(trojan, query.getKey().text(random), Pushdown.ALWAYS);
      }
      bench.log(
          String.join("\n", trojan.explain(query.getKey().validationText(), Pushdown.WHEN_FASTER)));
      Samples rows = new Samples();
      Samples warm = new Samples();
      Samples cold = new Samples();
      for (int turn = 0; turn < turns; turn++) {
        String sql = query.getKey().text(random);
        Answer expected = rows.timeCall(() -> Jdbc.query(connection, sql));
        warm.timeCall(() -> answer(trojan, sql, Pushdown.WHEN_FASTER)).check(expected, sql);
        Trojan fresh = Trojan.on(connection, Runtime.getRuntime().maxMemory() / 4);
        cold.timeCall(() -> answer(fresh, sql, Pushdown.ALWAYS)).check(expected, sql);
      }
      report.accept(
          Measurement.cost(
              query.getKey() + " cached",
              host,
              "ms",
              warm.medianMillis(),
              rows.medianMillis(),
              query.getValue()));
      report.accept(
          Measurement.cost(
              query.getKey() + " cold",
              host,
              "ms",
              cold.medianMillis(),
              rows.medianMillis(),
              Measurement.NO_TARGET));
    }
  }

  /** Reads the first so many columns of the rows in a range of part keys. */
  void grid(int turns) throws Exception {
    List<String> names = TpchTable.LINEITEM.schema().columns().stream().map(Column::name).toList();
    int parts = bench.scaled(PARTS_AT_SCALE_ONE);
    for (int width : WIDTHS) {
      String select =
          "SELECT "
              + String.join(", ", names.subList(0, width))
              + " FROM lineitem WHERE l_partkey >= ";
      for (int run = 0; run < bench.repeats(WARM_UP_RUNS); run++) {
        var unused = digest(select + (parts - parts / 1000), Pushdown.ALWAYS, new AtomicBoolean());
      }
      for (int exponent = -6; exponent <= 0; exponent++) {
        double share = Math.pow(10, exponent);
        Samples rows = new Samples();
        Samples chosen = new Samples();
        AtomicBoolean usedColumns = new AtomicBoolean();
        for (int turn = 0; turn < (usedColumns.get() ? turns : TURNS_OF_A_TIE); turn++) {
          // A part is in five rows of a million, so the least share has a part only now and then.
          int keys = (int) (parts * share + random.nextDouble());
          int low = 1 + random.nextInt(Math.max(1, parts - keys + 1));
          String sql = select + low + " AND l_partkey < " + (low + keys);
          boolean large = share * bench.scaled(ROWS_AT_SCALE_ONE) * width > MAX_HELD_VALUES;
          Answer expected = rows.timeCall(() -> digestOfRows(sql, large));
          chosen
              .timeCall(() -> digest(sql, Pushdown.WHEN_FASTER, usedColumns))
              .check(expected, sql);
        }
        String name = width + " x 1e" + exponent + (usedColumns.get() ? ", columns" : ", rows");
        report.accept(
            Measurement.cost(
                name, host, "ms", chosen.medianMillis(), rows.medianMillis(), GRID_TARGET));
      }
    }
  }

  private static Answer answer(Trojan trojan, String sql, Pushdown pushdown) throws SQLException {
    List<List<@Nullable Object>> rows = new ArrayList<>();
    try (TrojanResult result = trojan.query(sql, pushdown)) {
      while (result.next()) {
        List<@Nullable Object> row = new ArrayList<>();
        while (row.size() < result.columnLabels().size()) {
          row.add(result.get(row.size() + 1));
        }
        rows.add(row);
      }
    }
    return new Answer(rows);
  }

  private Answer digest(String sql, Pushdown pushdown, AtomicBoolean usedColumns)
      throws SQLException {
    try (TrojanResult result = trojan.query(sql, pushdown)) {
      usedColumns.set(result.usedColumns());
      int width = result.columnLabels().size();
      long sum = 0;
      while (result.next()) {
        sum += hash(result::get, width);
      }
      return Answer.ofRow(sum);
    }
  }

  private Answer digestOfRows(String sql, boolean streamed) throws SQLException {
    connection.setAutoCommit(!streamed);
    try (Statement statement = connection.createStatement()) {
      statement.setFetchSize(streamed ? Host.FETCH_ROWS : 0);
      try (ResultSet rows = statement.executeQuery(sql)) {
        List<ResultColumn> columns = ResultColumn.of(rows.getMetaData());
        long sum = 0;
        while (rows.next()) {
          sum += hash(column -> columns.get(column - 1).read(rows, column), columns.size());
        }
        return Answer.ofRow(sum);
      }
    } finally {
      connection.setAutoCommit(true);
    }
  }

  private static long hash(Cells row, int width) throws SQLException {
    long hash = 1;
    for (int column = 1; column <= width; column++) {
      hash = KeyHash.mix(hash + Objects.hashCode(row.get(column)));
    }
    return hash;
  }
}
