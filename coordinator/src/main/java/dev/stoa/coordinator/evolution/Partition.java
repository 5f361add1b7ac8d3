package dev.stoa.coordinator.evolution;

import dev.stoa.coordinator.catalog.CatalogState;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.control.EvolveStep;
import dev.stoa.proto.format.TableEntry;
import java.util.List;

/** PARTITION TABLE: both outputs share the input's chunks, each with a bitmap of its own rows. */
final class Partition implements Operator {
  private final Evolution.Partition request;
  private final TableEntry table;
  private final Expression condition;

  Partition(Evolution.Partition request, CatalogState catalog) {
    this.request = request;
    this.table = catalog.table(request.getTable());
    this.condition = Operators.expression(table, request.getCondition());
    if (!condition.type().equals(DataType.BOOLEAN)) {
      throw Failure.invalidRequest("The condition must be BOOLEAN, not %s.", condition.type());
    }
  }

  @Override
  public List<TableEntry> inputs() {
    return List.of(table);
  }

  @Override
  public List<String> outputs() {
    return List.of(request.getMatching(), request.getRest());
  }

  @Override
  public List<String> explain() {
    return List.of(
        "partitioning: the condition is tested on the pages that statistics do not settle. '%s' and '%s' share the chunks of '%s' through bitmaps, and none is written."
            .formatted(request.getMatching(), request.getRest(), table.getName()));
  }

  @Override
  public void run(Round round) {
    Schema schema = SchemaWire.read(table.getSchema());
    round.eachTablet(
        "partitioning",
        EvolveStep.newBuilder()
            .setPartitioning(
                EvolveStep.Partitioning.newBuilder().setCondition(ScanWire.write(condition))),
        round.output(0, schema),
        round.output(1, schema));
  }
}
