package dev.stoa.node.cleaning;

import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.node.appendix.AppendixFile;
import dev.stoa.node.appendix.AppendixView;
import dev.stoa.node.load.DuplicateSearch;
import dev.stoa.node.load.LoadedStripes;
import dev.stoa.node.snapshot.Body;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Stripe;
import java.util.List;

/**
 * Puts a load's stripes in the place of other rows, which become dead bits and are not rewritten.
 */
record Replacing(Workspace work, Inputs inputs, PageCache cache) {
  Manifest manifest(TaskRequest.Replace task) {
    List<Stripe> old =
        task.getAll()
            ? List.of()
            : new Folding(
                    work,
                    new Body(inputs.manifest()),
                    new AppendixView(inputs.files(), AppendixView.ALL_COMMITTED))
                .restore();
    List<Stripe> added =
        new LoadedStripes(
                work.store(),
                inputs.state().tabletId(),
                work.job(),
                task.getPartsList(),
                this::isUnwanted)
            .placedAfter(old, inputs.nextOid(), work.optime());
    DuplicateSearch search =
        new DuplicateSearch(
            work.store(), cache, work.schema(), inputs.state().tableName(), this::isUnwanted);
    List<Stripe> kept =
        old.stream()
            .map(stripe -> search.withoutKeysOf(added, stripe))
            .filter(stripe -> Stripes.liveRows(stripe) > 0)
            .toList();

    long rows = LoadedStripes.rows(added);
    long replaced = liveRows(old) - liveRows(kept);
    long before =
        liveRows(inputs.manifest().getStripesList())
            + inputs.files().stream().mapToLong(AppendixFile::addedRows).sum();
    return inputs
        .successor()
        .setCause(Manifest.Cause.REPLACEMENT)
        .clearStripes()
        .addAllStripes(kept)
        .addAllStripes(added)
        .setNextOid(inputs.nextOid() + rows)
        .setLoadedRows(rows - replaced)
        .setReplacedRows(replaced)
        .setRemovedRows(task.getAll() ? before : 0)
        .build();
  }

  /** Never returns true: it fails with the reason instead. */
  private boolean isUnwanted() {
    work.checkWanted();
    return false;
  }

  private static long liveRows(List<Stripe> stripes) {
    return stripes.stream().mapToLong(Stripes::liveRows).sum();
  }
}
