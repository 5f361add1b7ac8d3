package dev.stoa.node.evolution;

import dev.stoa.core.stripe.Stripes;
import dev.stoa.node.cleaning.Workspace;
import dev.stoa.node.load.ManifestSize;
import dev.stoa.node.succession.Freezing;
import dev.stoa.proto.api.ColumnDefinition;
import dev.stoa.proto.control.OutputTablet;
import dev.stoa.proto.control.StepResult;
import dev.stoa.proto.format.ColumnChunk;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.ManifestPointer;
import dev.stoa.proto.format.Stripe;
import dev.stoa.proto.format.TabletEntry;
import dev.stoa.proto.format.WriteMemory;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The manifest of an output's tablet, which a later round writes again only if it differs. */
final class FirstManifest {
  private @Nullable Manifest manifest;
  private FileId file = FileId.getDefaultInstance();

  synchronized StepResult.Written write(Workspace work, OutputTablet tablet, List<Stripe> stripes) {
    Set<Integer> columnIds =
        tablet.getSchema().getColumnsList().stream()
            .map(ColumnDefinition::getId)
            .collect(Collectors.toSet());
    List<Stripe> stored =
        stripes.stream()
            .filter(stripe -> Stripes.liveRows(stripe) > 0)
            .map(stripe -> store(stripe, tablet, columnIds, work.job()))
            .toList();
    stored.forEach(new ManifestSize()::add);
    Manifest next =
        Freezing.manifest(stored)
            .setWriteMemory(WriteMemory.newBuilder().addAllClients(tablet.getClientsList()))
            .build();
    if (!next.equals(manifest)) {
      file = work.write(next);
      manifest = next;
    }
    return StepResult.Written.newBuilder()
        .setTable(tablet.getTable())
        .setTablet(
            TabletEntry.newBuilder()
                .setFirstHash(tablet.getFirstHash())
                .setLastHash(tablet.getLastHash())
                .setManifest(ManifestPointer.newBuilder().setFile(file))
                .setTotals(Stripes.totals(stored)))
        .setBytesReused(Stripes.bytes(stored, chunk -> chunk.getBlock().getJob() != work.job()))
        .build();
  }

  private static Stripe store(
      Stripe stripe, OutputTablet tablet, Set<Integer> columnIds, long job) {
    Stripe.Builder kept =
        Stripes.renumbered(
            stripe, id -> columnIds.contains(id) ? tablet.getStoredIdsOrDefault(id, id) : 0)
            .toBuilder();
    if (tablet.getSchema().getKeyColumnIdsCount() == 0) {
      kept.clearKeyIndex();
    }
    for (ColumnChunk.Builder column : kept.getColumnsBuilderList()) {
      column.setShared(
          column.getShared()
              || (tablet.getInputsStay() && column.getChunk().getBlock().getJob() != job));
    }
    return kept.build();
  }
}
