package dev.stoa.it.sdk;

import static dev.stoa.it.sdk.SdkFixture.count;
import static dev.stoa.it.sdk.SdkFixture.values;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import dev.stoa.client.Adaptive;
import dev.stoa.client.AdaptiveModel;
import dev.stoa.client.AsyncWriter;
import dev.stoa.client.ColumnType;
import dev.stoa.client.Commit;
import dev.stoa.client.ConflictException;
import dev.stoa.client.DuplicateKeyException;
import dev.stoa.client.Durability;
import dev.stoa.client.InvalidRequestException;
import dev.stoa.client.InvalidValueException;
import dev.stoa.client.LimitExceededException;
import dev.stoa.client.Order;
import dev.stoa.client.RowNotFoundException;
import dev.stoa.client.Snapshot;
import dev.stoa.client.SnapshotExpiredException;
import dev.stoa.client.StoaClient;
import dev.stoa.client.Table;
import dev.stoa.client.TableDefinition;
import dev.stoa.client.TableNotFoundException;
import dev.stoa.client.TableOptions;
import dev.stoa.client.TableSnapshot;
import dev.stoa.client.WriteBatch;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.BigIntVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class WriteTest {
  @RegisterExtension private final SdkFixture sdk = new SdkFixture();

  private final StoaClient stoa = sdk.client();

  @Test
  void changesSingleRowsAndNamesTheKeyThatFails() {
    Table table = sdk.notes(3);

    table.insert(Map.of("id", 3));
    table.upsert(note(4, "new"));
    table.upsert(Map.of("ID", 0));
    table.update(note(1, "changed"));
    table.delete(2);

    assertThat(values(table.scan().orderBy(Order.ascending("id")).limit(9)))
        .containsExactly(
            List.of(0L, "note 0"),
            List.of(1L, "changed"),
            Arrays.asList(3L, null),
            List.of(4L, "new"));
    assertThatThrownBy(() -> table.insert(note(1, "again")))
        .isInstanceOfSatisfying(
            DuplicateKeyException.class, e -> assertThat(e.key()).containsExactly(1L));
    assertThatThrownBy(() -> table.update(note(2, "gone")))
        .isInstanceOfSatisfying(
            RowNotFoundException.class, e -> assertThat(e.key()).containsExactly(2L));
    assertThatThrownBy(() -> table.delete(2)).isInstanceOf(RowNotFoundException.class);
    assertThatThrownBy(() -> table.update(Map.of("note", "whose?")))
        .isInstanceOf(InvalidRequestException.class)
        .hasMessageContaining("'id'");
    assertThatThrownBy(() -> table.update(Map.of("id", 1, "note", 5)))
        .isInstanceOf(InvalidValueException.class)
        .hasMessageContaining("'note'");
  }

  @Test
  void appliesABatchInOrderAndWholeOrNotAtAll() {
    Table table = sdk.notes(0);
    WriteBatch good = table.newBatch();
    WriteBatch bad = table.newBatch();
    for (int id = 0; id < 40; id++) {
      good.insert(note(id, "a")).delete(id).upsert(note(id, "b")).update(note(id, "c"));
      bad.delete(id);
    }

    assertThat(good.commit()).isEqualTo(160);
    assertThatThrownBy(() -> bad.delete(40).commit()).isInstanceOf(RowNotFoundException.class);

    assertThat(values(table.scan().select("note"))).hasSize(40).containsOnly(List.of("c"));
    assertThatThrownBy(good::commit).hasMessageContaining("has ended");
  }

  @Test
  void endsABatchThatIsTooLarge() {
    WriteBatch batch = sdk.notes(0).newBatch();
    String large = "x".repeat(13 << 20);
    IntStream.range(0, 4).forEach(id -> batch.insert(note(id, large)));

    assertThatThrownBy(() -> batch.insert(note(4, large)))
        .isInstanceOf(LimitExceededException.class)
        .hasMessageContaining("64 MiB");
    assertThatThrownBy(batch::commit).hasMessageContaining("has ended");
  }

  @Test
  void takesArrowBatchesAndRowsWithoutAKey() {
    Table keyed = sdk.notes(30);
    Table keyless =
        stoa.createTable(TableDefinition.named(sdk.newName()).column("id", ColumnType.BIGINT));
    try (BufferAllocator allocator = new RootAllocator();
        BigIntVector ids = new BigIntVector("id", allocator)) {
      IntStream.range(0, 20).forEach(id -> ids.setSafe(id, id));
      ids.setValueCount(20);

      keyed.newBatch().deleteAll(VectorSchemaRoot.of(ids)).commit();
      keyless.newBatch().insertAll(VectorSchemaRoot.of(ids)).insert(Map.of("id", 0)).commit();
    }

    assertThat(count(keyed)).isEqualTo(10);
    assertThat(count(keyless)).isEqualTo(21);
    assertThatThrownBy(() -> keyless.update(Map.of("id", 0)))
        .hasMessageContaining("no primary key");
  }

  @Test
  void writesAsynchronouslyInOrderAndFailsOnlyTheWriteAtFault() {
    Table table = sdk.notes(10);
    List<CompletableFuture<Void>> writes = new ArrayList<>();
    AsyncWriter writer = table.newAsyncWriter();
    for (int step = 0; step < 1000; step++) {
      writes.add(writer.update(note(step == 500 ? 77 : step % 10, "step " + step)));
    }
    writes.add(writer.commit(table.newBatch().delete(0).insert(note(10, "last"))));

    assertThatThrownBy(writer::close)
        .isInstanceOfSatisfying(
            RowNotFoundException.class, e -> assertThat(e.key()).containsExactly(77L));

    assertThat(writes).allMatch(CompletableFuture::isDone);
    assertThat(writes.stream().filter(CompletableFuture::isCompletedExceptionally))
        .containsExactly(writes.get(500));
    assertThat(table.get(9).orElseThrow().getString("note")).isEqualTo("step 999");
    assertThat(table.get(0)).isEmpty();
    assertThatThrownBy(() -> writer.delete(1)).hasMessageContaining("closed");
  }

  @Test
  void readsSnapshotsAndWritesOnlyOverUnchangedRows() {
    Table table = sdk.notes(5);
    Table other = sdk.notes(1);
    Snapshot snapshot = stoa.snapshot(table, other);
    TableSnapshot before = table.at(snapshot);
    table.update(note(1, "rival"));
    other.delete(0);

    assertThat(before.get(1).orElseThrow().getString("note")).isEqualTo("note 1");
    assertThat(values(other.at(Snapshot.of(snapshot.time())).scan())).hasSize(1);
    assertThatThrownBy(
            () -> before.newBatchIfUnchanged().delete(2).update(note(1, "late")).commit())
        .isInstanceOf(ConflictException.class);
    assertThat(before.newBatchIfUnchanged().delete(2).commit()).isEqualTo(1);
    assertThatThrownBy(() -> other.at(stoa.snapshot(table)))
        .isInstanceOf(InvalidRequestException.class);
    assertThatThrownBy(() -> table.at(Snapshot.of(Instant.now().plusSeconds(50))))
        .hasMessageContaining("in the future");
    assertThatThrownBy(() -> table.at(Snapshot.of(Instant.MIN)))
        .isInstanceOf(SnapshotExpiredException.class);
  }

  @Test
  void listsItsHistoryAndReturnsToIt() {
    Table table = sdk.notes(20);
    WriteBatch batch = table.newBatch();
    IntStream.range(0, 15).forEach(batch::delete);
    batch.commit();

    List<Commit> history = table.history(10);
    assertThat(history)
        .extracting(Commit::kind, Commit::insertedRows, Commit::deletedRows)
        .containsExactly(tuple(Commit.Kind.WRITE, 0L, 15L), tuple(Commit.Kind.LOAD, 20L, 0L));
    stoa.restoreTable(table.name(), history.get(1).snapshot());
    assertThat(count(table)).isEqualTo(20);

    stoa.dropTable(table.name());
    assertThatThrownBy(() -> table.delete(1)).isInstanceOf(TableNotFoundException.class);
    assertThat(count(stoa.undropTable(table.name()))).isEqualTo(20);
  }

  @Test
  void keepsTheOptionsThatAChangeDoesNotName() {
    TableOptions chosen =
        TableOptions.none()
            .withDurability(Durability.HFLUSH)
            .withAutoClean(false)
            .withAdaptive(Adaptive.REPLICATE)
            .withAdaptiveModel(AdaptiveModel.DICE);
    Table table = stoa.createTable(SdkFixture.notes(sdk.newName()).options(chosen));

    stoa.alterTable(table.name(), TableOptions.none().withHistory(Duration.ofMinutes(5)));

    assertThat(table.options()).isEqualTo(chosen.withHistory(Duration.ofMinutes(5)));
  }

  private static Map<String, Object> note(int id, String text) {
    return Map.of("id", id, "note", text);
  }
}
