package dev.stoa.it.sdk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.client.BulkLoad;
import dev.stoa.client.ColumnType;
import dev.stoa.client.Expr;
import dev.stoa.client.LimitExceededException;
import dev.stoa.client.Order;
import dev.stoa.client.Scan;
import dev.stoa.client.Table;
import dev.stoa.client.TableDefinition;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.ipc.ArrowReader;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class ValuesTest {
  private static final Map<ColumnType, List<Object>> EXTREMES = new LinkedHashMap<>();

  static {
    BigDecimal widest = new BigDecimal("9".repeat(28) + "." + "9".repeat(10));
    BigDecimal narrow = new BigDecimal("9999999999999999.99");
    EXTREMES.put(ColumnType.BOOLEAN, List.of(false, true));
    EXTREMES.put(ColumnType.INT, List.of(Integer.MIN_VALUE, 0, Integer.MAX_VALUE));
    EXTREMES.put(ColumnType.BIGINT, List.of(Long.MIN_VALUE, -1L, Long.MAX_VALUE));
    EXTREMES.put(
        ColumnType.DOUBLE,
        List.of(
            Double.NEGATIVE_INFINITY, -0.0, Double.MIN_VALUE, 0.1, Double.MAX_VALUE, Double.NaN));
    EXTREMES.put(ColumnType.decimal(18, 2), List.of(narrow.negate(), narrow));
    EXTREMES.put(
        ColumnType.decimal(38, 10), List.of(widest.negate(), BigDecimal.valueOf(-1, 10), widest));
    EXTREMES.put(
        ColumnType.VARCHAR, List.of("", "\0", "it's", "x".repeat(4000), "\uFF21", "\uD83D\uDE00"));
    EXTREMES.put(ColumnType.VARBINARY, List.of(new byte[0], new byte[] {0, 1}, new byte[] {-1}));
    EXTREMES.put(ColumnType.DATE, List.of(LocalDate.of(1, 1, 1), LocalDate.of(9999, 12, 31)));
    EXTREMES.put(
        ColumnType.TIMESTAMP,
        List.of(
            LocalDateTime.parse("0001-01-01T00:00"),
            LocalDateTime.parse("1969-12-31T23:59:59.999999"),
            LocalDateTime.parse("2023-03-26T02:30"),
            LocalDateTime.parse("9999-12-31T23:59:59.999999")));
  }

  @RegisterExtension final SdkFixture stoa = new SdkFixture();

  static Set<ColumnType> types() {
    return EXTREMES.keySet();
  }

  @Test
  void everyTypeSurvivesRowsScansGetsAndArrow() throws IOException {
    Object[][] rows = new Object[100][];
    for (int id = 0; id < rows.length; id++) {
      List<Object> row = new ArrayList<>(List.of(id));
      for (List<Object> values : EXTREMES.values()) {
        int choice = id % (values.size() + 1);
        row.add(choice == values.size() ? null : values.get(choice));
      }
      rows[id] = row.toArray();
    }
    Table table = stoa.client().createTable(everyType());
    try (BulkLoad load = table.beginLoad()) {
      Arrays.stream(rows).forEach(load::addRow);
      load.commit();
    }

    Table copy = stoa.client().createTable(everyType());
    try (BufferAllocator allocator = new RootAllocator();
        ArrowReader reader = table.scan().execute().toArrow(allocator);
        BulkLoad load = copy.beginLoad()) {
      while (reader.loadNextBatch()) {
        load.addBatch(reader.getVectorSchemaRoot());
      }
      load.commit();
    }

    for (Table each : List.of(table, copy)) {
      Scan inOrder = each.scan().orderBy(Order.ascending("id")).limit(1000);
      assertThat(SdkFixture.values(inOrder).stream().map(List::toArray).toArray()).isEqualTo(rows);
      for (int id = 0; id < rows.length; id += 9) {
        assertThat(each.get(id).orElseThrow().values().toArray()).isEqualTo(rows[id]);
      }
    }
  }

  @ParameterizedTest
  @MethodSource("types")
  void everyTypeServesAsKeyFilterAndOrder(ColumnType type) {
    List<Object> ascending = EXTREMES.get(type);
    Table table =
        stoa.client()
            .createTable(
                TableDefinition.named(stoa.newName()).column("k", type).primaryKey("k").tablets(3));
    try (BulkLoad load = table.beginLoad()) {
      ascending.forEach(load::addRow);
      load.commit();
    }

    assertThat(firstColumn(table.scan().orderBy(Order.ascending("k")).limit(9)))
        .containsExactlyElementsOf(ascending);
    for (Object value : ascending) {
      assertThat(table.get(value).orElseThrow().values()).containsExactly(value);
      assertThat(firstColumn(table.scan().where(Expr.column("k").eq(value))))
          .containsExactly(value);
    }
  }

  @Test
  void carriesACellOfTheLargestSize() {
    String largest = "x".repeat(16 << 20);
    Table table = stoa.notes(0);
    try (BulkLoad load = table.beginLoad()) {
      load.addRow(1, largest);
      load.commit();
    }

    assertThat(largest.equals(table.get(1).orElseThrow().getString("note"))).isTrue();
    assertThatThrownBy(() -> table.beginLoad().addRow(2, largest + "x"))
        .isInstanceOf(LimitExceededException.class)
        .hasMessageContaining("16 MiB");
  }

  private TableDefinition everyType() {
    TableDefinition table =
        TableDefinition.named(stoa.newName()).column("id", ColumnType.INT).primaryKey("id");
    for (ColumnType type : types()) {
      table = table.column(type.toString(), type);
    }
    return table;
  }

  private static List<Object> firstColumn(Scan scan) {
    return SdkFixture.values(scan).stream().map(row -> row.get(0)).toList();
  }
}
