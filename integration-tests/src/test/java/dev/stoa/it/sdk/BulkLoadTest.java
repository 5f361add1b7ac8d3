package dev.stoa.it.sdk;

import static dev.stoa.it.sdk.SdkFixture.add;
import static dev.stoa.it.sdk.SdkFixture.count;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.client.BulkLoad;
import dev.stoa.client.ColumnType;
import dev.stoa.client.DuplicateKeyException;
import dev.stoa.client.InvalidValueException;
import dev.stoa.client.StoaException;
import dev.stoa.client.Table;
import dev.stoa.client.TableDefinition;
import dev.stoa.client.TableNotFoundException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BulkLoadTest {
  @RegisterExtension final SdkFixture stoa = new SdkFixture();

  @ParameterizedTest(name = "{0} rows apart")
  @ValueSource(ints = {1, 150_000})
  void aKeyRepeatedInOneLoadLeavesNothing(int rows) {
    Table table = stoa.notes(0);

    assertDuplicate(
        0,
        () -> {
          try (BulkLoad load = table.beginLoad()) {
            add(load, 0, rows);
            load.addRow(0, "again");
            load.commit();
          }
        });

    assertThat(count(table)).isZero();
  }

  @Test
  void aKeyThatTheTableHasLeavesItAsItWas() {
    Table table = stoa.notes(100);

    assertDuplicate(99, () -> SdkFixture.load(table, 99, 200));

    assertThat(count(table)).isEqualTo(100);
    SdkFixture.load(table, 100, 200);
    assertThat(count(table)).isEqualTo(200);
  }

  @Test
  void ofConcurrentLoadsThatShareAKeyExactlyOneCommits() {
    Table table = stoa.notes(0);
    List<BulkLoad> loads = new ArrayList<>();
    for (int i = 1; i <= 3; i++) {
      BulkLoad load = table.beginLoad();
      add(load, 1000L * i, 1000 * i + 99);
      load.addRow(7, "shared");
      loads.add(load);
    }

    List<CompletableFuture<Object>> outcomes =
        loads.stream()
            .map(
                load ->
                    CompletableFuture.<Object>supplyAsync(
                            load::commit, task -> new Thread(task).start())
                        .exceptionally(failure -> failure.getCause().getClass()))
            .toList();

    assertThat(outcomes.stream().map(CompletableFuture::join))
        .containsExactlyInAnyOrder(100L, DuplicateKeyException.class, DuplicateKeyException.class);
    assertThat(count(table)).isEqualTo(100);
  }

  @Test
  void aTableThatALoadCreatesAppearsOnlyWithItsCommit() {
    String name = stoa.newName();
    try (BulkLoad load = stoa.client().beginLoad(SdkFixture.notes(name))) {
      add(load, 0, 150_000);
      assertThat(stoa.client().findTable(name)).isEmpty();
    }
    assertThat(stoa.client().listTables()).doesNotContain(name);

    try (BulkLoad load = stoa.client().beginLoad(SdkFixture.notes(name))) {
      add(load, 0, 5);
      load.commit();
    }
    assertThat(count(stoa.client().table(name))).isEqualTo(5);
  }

  @Test
  void aReaderSeesAllOfALoadOrNoneAndEveryAcknowledgedOne() {
    Table table = stoa.notes(0);
    AtomicLong acknowledged = new AtomicLong();
    CompletableFuture<Void> writer =
        CompletableFuture.runAsync(
            () -> {
              for (long rows = 0; rows < 1500; rows += 100) {
                SdkFixture.load(table, rows, rows + 100);
                acknowledged.set(rows + 100);
              }
            });

    while (!writer.isDone()) {
      long atLeast = acknowledged.get();
      long seen = count(table);
      assertThat(seen).isGreaterThanOrEqualTo(atLeast);
      assertThat(seen % 100).as("rows of an unfinished load").isZero();
    }
    writer.join();
    assertThat(count(table)).isEqualTo(1500);
  }

  @Test
  void aBadValueIsNamedAndEndsTheLoad() {
    Table table = stoa.notes(0);
    BulkLoad wrongClass = table.beginLoad();
    add(wrongClass, 0, 3);
    BulkLoad nullKey = table.beginLoad();
    add(nullKey, 0, 2);
    nullKey.addRow(null, "no id");

    assertThatThrownBy(() -> wrongClass.addRow(3, 3))
        .isInstanceOf(InvalidValueException.class)
        .hasMessageContainingAll("Row 3", "'note'");
    assertThatThrownBy(wrongClass::commit)
        .isInstanceOfSatisfying(
            StoaException.class, e -> assertThat(e.code()).isEqualTo(StoaException.Code.ABORTED));
    assertThatThrownBy(nullKey::commit)
        .isInstanceOf(InvalidValueException.class)
        .hasMessageContainingAll("Row 2", "'id'", "NULL");
    assertThat(count(table)).isZero();
  }

  @Test
  void aTableWithoutAKeyKeepsEqualRows() {
    Table table =
        stoa.client()
            .createTable(
                TableDefinition.named(stoa.newName()).column("n", ColumnType.INT).tablets(3));
    try (BulkLoad load = table.beginLoad()) {
      IntStream.range(0, 600_000).parallel().forEach(row -> load.addRow(1));
      load.commit();
    }

    assertThat(count(table)).isEqualTo(600_000);
    assertThatThrownBy(() -> table.get(1)).hasMessageContaining("no primary key");
  }

  @Test
  void aLoadIntoADroppedTableNeverReachesItsSuccessor() {
    Table old = stoa.notes(0);
    BulkLoad begun = old.beginLoad();
    add(begun, 0, 10);
    stoa.client().dropTable(old.name());
    Table successor = stoa.client().createTable(SdkFixture.notes(old.name()));

    assertThatThrownBy(begun::commit).isInstanceOf(StoaException.class);
    assertThatThrownBy(old::beginLoad).isInstanceOf(TableNotFoundException.class);
    assertThat(count(successor)).isZero();
  }

  private static void assertDuplicate(long key, Runnable load) {
    assertThatThrownBy(load::run)
        .isInstanceOfSatisfying(
            DuplicateKeyException.class, e -> assertThat(e.key()).containsExactly(key));
  }
}
