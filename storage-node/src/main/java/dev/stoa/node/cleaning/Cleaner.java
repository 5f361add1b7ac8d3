package dev.stoa.node.cleaning;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.node.appendix.AppendixContext;
import dev.stoa.node.appendix.AppendixView;
import dev.stoa.node.segments.SegmentIndex;
import dev.stoa.node.snapshot.Body;
import dev.stoa.node.snapshot.TabletSnapshot;
import dev.stoa.node.tablet.Tablet;
import dev.stoa.node.tablet.Tablets;
import dev.stoa.proto.api.CleaningMode;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.control.TaskResponse;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongConsumer;

/**
 * Runs the leader's tasks that take in a tablet's appendix: cleaning, restoring and replacing.
 * Thread-safe.
 */
public final class Cleaner {

  private static final int MAX_REMEMBERED_BLOCKS = 65_536;

  private final Tablets tablets;
  private final AppendixContext context;
  private final Workshop workshop;
  private final SegmentIndex segments;
  private final LongConsumer afterInputs;

  private final LoadingCache<FileId, Long> blockLengths;

  /** {@code afterInputs} is a pause point: it is given the tablet's id before a task writes. */
  public Cleaner(
      Tablets tablets,
      AppendixContext context,
      Workshop workshop,
      SegmentIndex segments,
      LongConsumer afterInputs) {
    this.segments = segments;
    this.tablets = tablets;
    this.context = context;
    this.workshop = workshop;
    this.afterInputs = afterInputs;
    this.blockLengths =
        Caffeine.newBuilder()
            .maximumSize(MAX_REMEMBERED_BLOCKS)
            .executor(Runnable::run)
            .build(
                block -> {
                  try (FileStore.OpenFile file = context.files().open(FileKind.BLOCK, block)) {
                    return file.length();
                  }
                });
  }

  /**
   * Writes the manifest that a task leads to. Gives up with STALE_ROUTE as soon as the leader could
   * no longer commit it.
   *
   * @param checkNotCancelled run between pages
   */
  public TaskResponse run(TaskRequest request, Runnable checkNotCancelled) {
    Tablet tablet = tablets.get(request.getTablet());
    Runnable checkWanted =
        () -> {
          checkNotCancelled.run();
          tablets.get(request.getTablet());
        };
    try (Inputs inputs = Inputs.take(tablet, request, context)) {
      afterInputs.accept(inputs.state().tabletId());
      Workshop.Order order =
          new Workshop.Order(
              inputs.state().schema(), request.getJob(), inputs.optime(), checkWanted);
      if (request.hasReplace()) {
        return workshop.atOnce(
            order,
            work ->
                write(
                    work,
                    inputs,
                    new Replacing(work, inputs, context.cache()).manifest(request.getReplace())));
      }
      return workshop.inTurn(
          order,
          work ->
              request.hasRestore()
                  ? restore(work, inputs, request.getRestore().getSnapshot())
                  : clean(work, inputs, request.getClean()));
    }
  }

  private TaskResponse clean(Workspace work, Inputs inputs, TaskRequest.Clean task) {
    if (inputs.state().isRetired()) {
      // No snapshot will read this manifest: it only moves the files from memory into the history.
      return inputs.files().isEmpty()
          ? response(work, inputs).build()
          : writeManifest(work, inputs, Manifest.Cause.CLEANING, List.of());
    }
    Body body = new Body(inputs.manifest());
    Folding.Result folded;
    if (task.getMode() == CleaningMode.OFFLINE) {
      try (SortedChanges sorted = SortedChanges.of(work, inputs.files())) {
        folded = new Folding(work, body, sorted).clean();
      }
    } else {
      folded =
          new Folding(work, body, new AppendixView(inputs.files(), AppendixView.ALL_COMMITTED))
              .clean();
    }
    UpkeepBudget budget =
        inputs.files().isEmpty()
            ? UpkeepBudget.ofIdleTask()
            : UpkeepBudget.afterFolding(
                work.bytesWritten(), Stripes.totals(folded.stripes()).getBytes());
    List<Stripe> joined = new Joining(work, budget).join(folded, inputs.firstLaterOid());
    List<Stripe> stripes =
        new Repacking(work, budget, blockLengths::get)
            .repack(
                task.getKeepDiluted()
                    ? joined
                    : withoutCededRows(work, budget, joined, task.getKeepShared()));
    return inputs.files().isEmpty() && stripes.equals(inputs.manifest().getStripesList())
        ? response(work, inputs).build()
        : writeManifest(work, inputs, Manifest.Cause.CLEANING, stripes);
  }

  /** Rewrites diluted stripes, of whose pages a scan can use only a part. */
  private static List<Stripe> withoutCededRows(
      Workspace work, UpkeepBudget budget, List<Stripe> stripes, boolean keepShared) {
    List<Stripe> result = new ArrayList<>();
    for (Stripe stripe : stripes) {
      if (Stripes.isDiluted(stripe)
          && !(keepShared && Stripes.isShared(stripe))
          && budget.trySpend(Stripes.totals(List.of(stripe)).getBytes())) {
        RowCopier copier =
            new RowCopier(work, new AppendixView(List.of(), AppendixView.ALL_COMMITTED));
        copier.addLiveRows(stripe);
        result.addAll(copier.finish());
      } else {
        result.add(stripe);
      }
    }
    return result;
  }

  private TaskResponse restore(Workspace work, Inputs inputs, long time) {
    TabletSnapshot past = inputs.history().at(time);
    return writeManifest(
        work,
        inputs,
        Manifest.Cause.RESTORE,
        new Folding(work, past.body(), past.changes()).restore());
  }

  private TaskResponse writeManifest(
      Workspace work, Inputs inputs, Manifest.Cause cause, List<Stripe> stripes) {
    return write(
        work,
        inputs,
        inputs.successor().setCause(cause).clearStripes().addAllStripes(stripes).build());
  }

  private TaskResponse write(Workspace work, Inputs inputs, Manifest manifest) {
    FileId id = work.write(manifest);
    List<Stripe> stripes = manifest.getStripesList();
    segments.carryOver(
        work.schema(),
        inputs.state().table().getOptions(),
        inputs.manifest().getStripesList(),
        stripes);
    return response(work, inputs).setManifest(id).setTotals(Stripes.totals(stripes)).build();
  }

  private static TaskResponse.Builder response(Workspace work, Inputs inputs) {
    return TaskResponse.newBuilder()
        .setOptime(inputs.optime())
        .setBytesWritten(work.bytesWritten())
        .setEndAppendix(inputs.end())
        .setAppendixesLeft(inputs.filesLeft());
  }
}
