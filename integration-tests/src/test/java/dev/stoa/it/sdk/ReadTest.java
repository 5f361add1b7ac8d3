package dev.stoa.it.sdk;

import static dev.stoa.client.Expr.column;
import static dev.stoa.it.sdk.SdkFixture.values;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.client.Aggregate;
import dev.stoa.client.Column;
import dev.stoa.client.ColumnType;
import dev.stoa.client.Expr;
import dev.stoa.client.InvalidRequestException;
import dev.stoa.client.InvalidValueException;
import dev.stoa.client.Order;
import dev.stoa.client.Result;
import dev.stoa.client.Row;
import dev.stoa.client.Scan;
import dev.stoa.client.StoaClient;
import dev.stoa.client.StoaException;
import dev.stoa.client.Table;
import dev.stoa.client.TableExistsException;
import dev.stoa.client.TableNotFoundException;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ReadTest {
  @RegisterExtension final SdkFixture stoa = new SdkFixture();

  @Test
  void filtersComputesOrdersAndLimits() {
    Scan all = stoa.notes(1000).scan();
    Expr id = column("ID");

    assertThat(
            values(
                all.where(id.between(10, 500))
                    .where(column("note").like("%7").or(id.in(List.of(498, 2))))
                    .select(id.times(2).as("twice"), column("note"))
                    .orderBy(Order.descending("twice"))
                    .limit(3)))
        .containsExactly(
            List.of(996L, "note 498"), List.of(994L, "note 497"), List.of(974L, "note 487"));
    assertThat(values(all.limit(7))).hasSize(7);
    assertThat(values(all.limit(0))).isEmpty();
    assertThat(values(all.where(id.in(List.of())))).isEmpty();
    assertThat(values(all.where(column("note").eq("note 1' OR '1' = '1")))).isEmpty();
    assertThat(values(all.where(id.lt(2.5)))).hasSize(3);
    assertThat(
            values(
                all.where(IntStream.range(0, 400).mapToObj(id::eq).reduce(Expr::or).orElseThrow())))
        .hasSize(400);
  }

  @Test
  void ordersNullLastUnlessToldOtherwise() {
    Expr id = column("id");
    Scan first =
        stoa.notes(3)
            .scan()
            .select(Expr.when(id.gt(0), id, Expr.nullOf(ColumnType.BIGINT)).as("n"))
            .limit(1);

    assertThat(values(first.orderBy(Order.ascending("n"))).get(0)).containsExactly(1L);
    assertThat(values(first.orderBy(Order.descending("n"))).get(0)).containsExactly(2L);
    assertThat(values(first.orderBy(Order.descending("n").nullsFirst())).get(0))
        .containsOnlyNulls();
  }

  @Test
  void aggregatesWithAndWithoutGroups() {
    Scan all = stoa.notes(10).scan();
    Expr id = column("id");

    assertThat(
            values(
                all.groupBy(Expr.when(id.remainder(2).eq(0), "even", "odd").as("parity"))
                    .aggregate(
                        Aggregate.count(), Aggregate.sum(id), Aggregate.avg(id), Aggregate.max(id))
                    .orderBy(Order.descending("sum"))))
        .containsExactly(
            List.of("odd", 5L, BigDecimal.valueOf(25), 5.0, 9L),
            List.of("even", 5L, BigDecimal.valueOf(20), 4.0, 8L));
    assertThat(values(all.where(id.lt(0)).aggregate(Aggregate.count(), Aggregate.min(id))))
        .containsExactly(Arrays.asList(0L, null));
  }

  @Test
  void getsManyKeysInTheirOrder() {
    Table table = stoa.notes(2000);
    List<List<Long>> keys = new Random(1).longs(3000, -500, 2500).mapToObj(List::of).toList();

    List<Optional<Row>> rows = table.getAll(keys, List.of("note"));

    assertThat(rows.stream().map(row -> row.map(Row::values).orElse(null)))
        .containsExactlyElementsOf(
            keys.stream()
                .map(key -> key.get(0))
                .map(id -> id >= 0 && id < 2000 ? List.<Object>of("note " + id) : null)
                .toList());
    assertThat(table.get(2000)).isEmpty();
  }

  @Test
  void takesACompositeKeyInKeyOrder() {
    Table table =
        stoa.client().createTable(SdkFixture.notes(stoa.newName()).primaryKey("note", "id"));
    SdkFixture.load(table, 0, 50);

    assertThat(table.primaryKey()).containsExactly("note", "id");
    assertThat(table.get("note 7", 7).orElseThrow().values()).containsExactly(7L, "note 7");
    assertThat(table.get("note 7", 8)).isEmpty();
    assertThatThrownBy(() -> table.get("note 7")).isInstanceOf(InvalidRequestException.class);
  }

  @Test
  void pausedReadersHoldUpNobodyAndKeepTheirSnapshot() {
    int rows = 40_000;
    Table table = stoa.notes(rows);
    // 40 MB a scan, which is more than the buffers between a node and its reader.
    Scan large = table.scan().select(column("id"), Expr.literal("x".repeat(1000)));
    List<Result> paused = Stream.generate(large::execute).limit(4).toList();
    List<Iterator<Row>> readers = paused.stream().map(Result::iterator).toList();
    readers.forEach(reader -> assertThat(reader.hasNext()).isTrue());

    SdkFixture.load(table, rows, rows + 10);
    assertThat(SdkFixture.count(table)).isEqualTo(rows + 10);

    paused.subList(1, 4).forEach(Result::close);
    assertThatThrownBy(() -> readers.get(1).forEachRemaining(row -> {}))
        .isInstanceOfSatisfying(
            StoaException.class, e -> assertThat(e.code()).isEqualTo(StoaException.Code.CANCELLED));
    List<Long> ids = new ArrayList<>();
    readers.get(0).forEachRemaining(row -> ids.add(row.getLong("id")));
    assertThat(ids.stream().mapToLong(id -> id).sorted().toArray())
        .isEqualTo(LongStream.range(0, rows).toArray());
  }

  @Test
  void failuresHaveTypesAndNameTheirCause() {
    StoaClient client = stoa.client();
    Table table = stoa.notes(3);
    Scan all = table.scan();

    assertThatThrownBy(() -> client.table("nowhere"))
        .isInstanceOf(TableNotFoundException.class)
        .hasMessageContaining("nowhere");
    assertThatThrownBy(() -> client.createTable(SdkFixture.notes(table.name())))
        .isInstanceOf(TableExistsException.class);
    assertThatThrownBy(all.select("nope")::execute)
        .isInstanceOf(InvalidRequestException.class)
        .hasMessageContainingAll("nope", "note");
    assertThatThrownBy(all.where(column("note").gt(1))::execute)
        .isInstanceOf(InvalidRequestException.class);
    assertThatThrownBy(all.orderBy(Order.ascending("id"))::execute).hasMessageContaining("limit");
    assertThatThrownBy(() -> values(all.select(column("id").plus(Long.MAX_VALUE))))
        .isInstanceOf(InvalidValueException.class);
    assertThatThrownBy(() -> client.sql("SELEKT 1")).isInstanceOf(InvalidRequestException.class);
    assertThatThrownBy(() -> table.get(1).orElseThrow().getInt("id"))
        .hasMessageContaining("BIGINT");

    client.dropTable(table.name());
    assertThatThrownBy(() -> values(all)).isInstanceOf(TableNotFoundException.class);
    assertThatThrownBy(() -> table.get(1)).isInstanceOf(TableNotFoundException.class);
    assertThatThrownBy(() -> client.dropTable(table.name()))
        .isInstanceOf(TableNotFoundException.class);
  }

  @Test
  void runsStatementsAndQueries() {
    String name = stoa.newName();
    assertThat(stoa.client().sql("CREATE TABLE " + name + " (n INT)").changedRows()).hasValue(0);

    Result result = stoa.client().sql("SELECT COUNT(*) AS total FROM " + name);

    assertThat(result.changedRows()).isEmpty();
    assertThat(result.columns()).extracting(Column::type).containsExactly(ColumnType.BIGINT);
    assertThat(result.toList().get(0).getLong("total")).isZero();
    assertThatThrownBy(result::iterator).isInstanceOf(IllegalStateException.class);
  }
}
