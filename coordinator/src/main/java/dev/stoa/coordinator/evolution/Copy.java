package dev.stoa.coordinator.evolution;

import dev.stoa.coordinator.catalog.CatalogState;
import dev.stoa.core.error.Failure;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.format.TableEntry;
import java.util.List;

/** COPY TABLE: each tablet of the output shares all the chunks of one of the input's. */
final class Copy implements Operator {
  private final TableEntry table;
  private final String output;

  Copy(Evolution request, CatalogState catalog) {
    if (request.getDropSource()) {
      throw Failure.invalidRequest("A copy cannot drop its source. Use RENAME TABLE.");
    }
    this.table = catalog.table(request.getCopy().getTable());
    this.output = request.getCopy().getOutput();
  }

  @Override
  public List<TableEntry> inputs() {
    return List.of(table);
  }

  @Override
  public List<String> outputs() {
    return List.of(output);
  }

  @Override
  public List<String> explain() {
    return List.of(
        "sharing: '%s' refers to every chunk of '%s', and none is written."
            .formatted(output, table.getName()));
  }

  @Override
  public void run(Round round) {
    round.share(SchemaWire.read(table.getSchema()));
  }
}
