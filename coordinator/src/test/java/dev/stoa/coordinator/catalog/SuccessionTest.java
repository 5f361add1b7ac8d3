package dev.stoa.coordinator.catalog;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.proto.api.TableSchema;
import dev.stoa.proto.format.CatalogCommit;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SuccessionTest {
  private static final TableSchema NARROW = schema(1);
  private static final TableSchema WIDE = schema(2);
  private static final TabletEntry WHOLE = range(0, -1);
  private static final List<TabletEntry> HALVES =
      List.of(range(Integer.MIN_VALUE, -1), range(0, Integer.MAX_VALUE));

  private CatalogState state = CatalogState.EMPTY;

  @Test
  void eachSnapshotHasTheTabletsAndSchemaOfItsTime() {
    commit(10, change -> create(change, "a"));
    commit(20, change -> new Succession(1, Set.of(2L), HALVES).apply(change));
    commit(30, change -> new Succession(1, Set.of(3L, 4L), List.of(WHOLE)).apply(change, WIDE));

    assertThat(idsAt(19)).containsExactly(2L);
    assertThat(idsAt(20)).containsExactly(4L, 3L);
    assertThat(idsAt(30)).containsExactly(5L);
    assertThat(Layouts.schemaAt(state.table("a"), 29)).isEqualTo(NARROW);
    assertThat(Layouts.schemaAt(state.table("a"), 30)).isEqualTo(WIDE);

    commit(40, change -> Succession.purge(change, Set.of(2L, 3L)));
    assertThatThrownBy(() -> idsAt(25)).hasMessageContaining("history starts");
    assertThat(state.table("a").getPastSchemasList()).hasSize(1);
    commit(50, change -> Succession.purge(change, Set.of(4L)));
    assertThat(state.table("a").getPastSchemasList()).isEmpty();
  }

  @Test
  void oneCommitCanReplaceATableByOthersUnderItsName() {
    commit(10, change -> create(change, "a"));
    assertThatThrownBy(() -> commit(15, change -> create(change, "A")))
        .hasMessageContaining("already exists");

    commit(
        20,
        change -> {
          change.table(1).setDropped(change.optime());
          create(change, "a");
          create(change, "b");
        });

    assertThat(state.visibleTables()).map(TableEntry::getId).containsExactly(3L, 5L);
  }

  @Test
  void refusesALayoutThatCouldLoseRows() {
    commit(10, change -> create(change, "a"));
    assertThatThrownBy(
            () ->
                commit(
                    20,
                    change -> new Succession(1, Set.of(2L), HALVES.subList(1, 2)).apply(change)))
        .hasMessageContaining("end at hash");
    assertThatThrownBy(
            () -> commit(20, change -> new Succession(1, Set.of(), HALVES).apply(change)))
        .hasMessageContaining("begins at hash");
    assertThatThrownBy(
            () -> commit(20, change -> new Succession(1, Set.of(), List.of()).apply(change, WIDE)))
        .hasMessageContaining("schema never changes");
  }

  private void commit(long optime, Consumer<CatalogChange> edit) {
    CatalogChange change =
        new CatalogChange(
            state, CatalogCommit.newBuilder().setOptime(optime).setNextId(state.nextId()));
    edit.accept(change);
    state = state.apply(change.toCommit().orElseThrow().build());
  }

  private static void create(CatalogChange change, String name) {
    TableEntry.Builder table = TableEntry.newBuilder().setName(name).setSchema(NARROW);
    change.add(table);
    new Succession(table.getId(), Set.of(), List.of(WHOLE)).apply(change);
  }

  private List<Long> idsAt(long snapshot) {
    return Layouts.at(state.table("a"), snapshot).stream().map(TabletEntry::getId).toList();
  }

  private static TabletEntry range(int first, int last) {
    return TabletEntry.newBuilder().setFirstHash(first).setLastHash(last).build();
  }

  private static TableSchema schema(int columns) {
    TableSchema.Builder schema = TableSchema.newBuilder();
    IntStream.rangeClosed(1, columns).forEach(id -> schema.addColumnsBuilder().setId(id));
    return schema.build();
  }
}
