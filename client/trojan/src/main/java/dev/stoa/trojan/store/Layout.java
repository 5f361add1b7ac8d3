package dev.stoa.trojan.store;

import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.format.Statistics;
import dev.stoa.trojan.host.HostColumn;
import dev.stoa.trojan.host.HostTable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Which columns of a table have blobs. Their attributes serve as column ids. */
public final class Layout {
  private final HostTable table;
  private final List<HostColumn> stored;
  private final Schema schema;

  Layout(HostTable table, List<Integer> attributes) {
    this.table = table;
    this.stored =
        table.columns().stream().filter(column -> attributes.contains(column.attribute())).toList();
    this.schema =
        new Schema(
            stored.stream()
                .map(
                    column ->
                        new Column(
                            column.attribute(),
                            "c" + column.attribute(),
                            column.storedType(),
                            true))
                .toList(),
            List.of());
  }

  public HostTable table() {
    return table;
  }

  public List<HostColumn> stored() {
    return stored;
  }

  public boolean isStored(HostColumn column) {
    return stored.contains(column);
  }

  Schema schema() {
    return schema;
  }

  /** Returns the columns that tell rows apart, as far as any can. */
  List<HostColumn> identity() {
    List<HostColumn> key =
        stored.stream().filter(column -> table.key().contains(column.attribute())).toList();
    return !key.isEmpty() && key.size() == table.key().size() ? key : stored;
  }

  /** Shows a batch of all the stored columns under their attributes. */
  PageGroup pageOf(Batch rows) {
    return new PageGroup() {
      @Override
      public Vector column(int columnId) {
        return rows.column(schema.positionOf(columnId));
      }

      @Override
      public int rows() {
        return rows.rows();
      }

      @Override
      public @Nullable Statistics statistics(int columnId) {
        return null;
      }
    };
  }
}
