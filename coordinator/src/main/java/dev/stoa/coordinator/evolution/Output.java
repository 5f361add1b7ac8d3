package dev.stoa.coordinator.evolution;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.coordinator.catalog.CatalogChange;
import dev.stoa.coordinator.catalog.Layouts;
import dev.stoa.coordinator.catalog.Succession;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.api.TableSchema;
import dev.stoa.proto.control.OutputTablet;
import dev.stoa.proto.control.StepResult;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A table that a round makes. Its tablets are those that steps write, and must cover each hash
 * once.
 */
final class Output {
  private final String name;
  private final @Nullable TableEntry continued;
  private final List<InputTablet> predecessors;
  private final TableSchema storedSchema;
  private final OutputTablet heading;

  @GuardedBy("this")
  private final List<StepResult.Written> written = new ArrayList<>();

  /** Takes the schema as the operator numbers its columns, and all the frozen tablets. */
  Output(
      Operator operator,
      int position,
      Schema schema,
      boolean replacing,
      List<InputTablet> tablets) {
    this.name = operator.outputs().get(position);
    this.continued = replacing ? Operators.inputNamed(operator, name).orElse(null) : null;
    int input = continued == null ? -1 : operator.inputs().indexOf(continued);
    this.predecessors = tablets.stream().filter(tablet -> tablet.table() == input).toList();
    Map<Integer, Integer> ids =
        continued != null && operator.inputs().size() > 1 ? idsIn(continued, schema) : Map.of();
    this.storedSchema =
        SchemaWire.write(
            new Schema(
                schema.columns().stream()
                    .map(column -> column.withId(ids.getOrDefault(column.id(), column.id())))
                    .toList(),
                schema.keyColumnIds().stream().map(id -> ids.getOrDefault(id, id)).toList()));
    this.heading =
        OutputTablet.newBuilder()
            .setTable(position)
            .setSchema(SchemaWire.write(schema))
            .putAllStoredIds(ids)
            .setInputsStay(!replacing)
            .build();
  }

  /** Returns a tablet, for a step to write, with the hashes of one of an input's. */
  OutputTablet like(InputTablet tablet) {
    return tablet(tablet.entry().getFirstHash(), tablet.entry().getLastHash());
  }

  /** Returns one of some tablets of equal range, for a step to write. */
  OutputTablet share(int index, int count) {
    return tablet(
        (int) (((long) index << Integer.SIZE) / count),
        (int) (((index + 1L) << Integer.SIZE) / count - 1));
  }

  /** Returns a tablet with inclusive, unsigned bounds, for a step to write. */
  OutputTablet tablet(int firstHash, int lastHash) {
    OutputTablet.Builder tablet = heading.toBuilder().setFirstHash(firstHash).setLastHash(lastHash);
    // A client looks for a retired tablet's requests wherever its hashes have gone.
    overlapping(TabletEntry.newBuilder().setFirstHash(firstHash).setLastHash(lastHash).build())
        .forEach(predecessor -> tablet.addAllClients(predecessor.frozen().getClientsList()));
    return tablet.build();
  }

  String name() {
    return name;
  }

  synchronized void add(StepResult.Written tablet) {
    written.add(tablet);
  }

  synchronized long rows() {
    return written.stream().mapToLong(tablet -> tablet.getTablet().getTotals().getRows()).sum();
  }

  synchronized long bytesReused() {
    return written.stream().mapToLong(StepResult.Written::getBytesReused).sum();
  }

  boolean continues(TableEntry input) {
    return continued != null && continued.getId() == input.getId();
  }

  /** Puts the table into a commit, and returns its id. A new table gets these options. */
  synchronized long install(CatalogChange change, TableOptions options) {
    TableEntry.Builder table;
    if (continued == null) {
      table = TableEntry.newBuilder().setName(name).setSchema(storedSchema).setOptions(options);
      change.add(table);
    } else {
      table = change.table(continued.getId()).setName(name);
    }
    List<TabletEntry> newborns = new ArrayList<>();
    for (StepResult.Written tablet : written) {
      long predecessor =
          overlapping(tablet.getTablet())
              .mapToLong(old -> old.entry().getId())
              .findFirst()
              .orElse(0);
      newborns.add(tablet.getTablet().toBuilder().setPredecessorId(predecessor).build());
    }
    Set<Long> retiring =
        predecessors.stream().map(tablet -> tablet.entry().getId()).collect(Collectors.toSet());
    new Succession(table.getId(), retiring, newborns).apply(change, storedSchema);
    return table.getId();
  }

  private Stream<InputTablet> overlapping(TabletEntry range) {
    return predecessors.stream().filter(tablet -> Layouts.overlap(tablet.entry(), range));
  }

  /**
   * Columns of several inputs keep the ids that they have in the table, and the rest get new ones.
   */
  private static Map<Integer, Integer> idsIn(TableEntry table, Schema schema) {
    Schema before = SchemaWire.read(table.getSchema());
    Map<Integer, Integer> ids = new HashMap<>();
    int lastId = Layouts.lastColumnId(table);
    for (Column column : schema.columns()) {
      Optional<Column> same =
          before.find(column.name()).filter(old -> old.type().equals(column.type()));
      ids.put(column.id(), same.isPresent() ? same.get().id() : ++lastId);
    }
    return ids;
  }
}
