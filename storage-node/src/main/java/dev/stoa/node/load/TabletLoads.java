package dev.stoa.node.load;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.core.error.Failure;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.stripe.KeyFailures;
import dev.stoa.core.stripe.KeyIndexReader;
import dev.stoa.core.stripe.Keys;
import dev.stoa.core.stripe.ReadCounters;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.node.appendix.Appendix;
import dev.stoa.node.appendix.AppendixView;
import dev.stoa.node.snapshot.TabletSnapshot;
import dev.stoa.node.tablet.History;
import dev.stoa.node.tablet.Tablet;
import dev.stoa.node.tablet.Tablets;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.LoadPart;
import dev.stoa.proto.control.OwnedTablet;
import dev.stoa.proto.control.StageLoadRequest;
import dev.stoa.proto.control.StageLoadResponse;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Stripe;
import java.time.Duration;
import java.util.List;
import java.util.function.BooleanSupplier;

/**
 * Fits loads in among a tablet's writes. Writes go on while a load is staged, so its keys are
 * checked twice: against the whole tablet then, and against the rows inserted since once writes are
 * held.
 */
public final class TabletLoads {
  /** What remains to be checked of a staged load. */
  private record Unchecked(long loadId, Appendix appendix, List<Stripe> stripes, long firstOid) {}

  private record Moment(Appendix appendix, long nextOid, long time, History history) {
    void awaitDurable() {
      appendix.log().awaitDurable(appendix.log().end());
    }
  }

  private final Tablets tablets;
  private final LoadStager stager;
  private final HybridClock clock;

  /** The leader stages one load at a time in a tablet. */
  private final Cache<Tablet, Unchecked> staged =
      Caffeine.newBuilder().weakKeys().expireAfterWrite(Duration.ofHours(2)).build();

  public TabletLoads(Tablets tablets, LoadStager stager, HybridClock clock) {
    this.tablets = tablets;
    this.stager = stager;
    this.clock = clock;
  }

  public StageLoadResponse stage(StageLoadRequest request, BooleanSupplier cancelled) {
    Tablet tablet = tablets.get(request.getTablet());
    if (request.getCheckOnly()) {
      stager.check(tablet.state(), request.getLoadId(), request.getPartsList(), cancelled);
      return StageLoadResponse.getDefaultInstance();
    }
    long rows = request.getPartsList().stream().mapToLong(LoadPart::getRows).sum();
    if (rows < 0 || rows > 1L << 40) {
      throw Failure.invalidRequest("The receipts of a load claim %d rows.", rows);
    }
    Manifest committed = tablet.manifest(request.getTablet().getEntry().getManifest());
    long began = clock.now();
    Moment reserved =
        tablet.when(
            locked -> {
              if (locked.appendix().transactions().mayCommitBy(began)) {
                return null; // Its primary may have acknowledged the delete of one of the keys.
              }
              locked.appendix().follow(committed);
              locked.appendix().reserveOids(rows);
              return moment(tablet, locked);
            });
    try (TabletSnapshot now = reserved.history().at(reserved.time())) {
      reserved.awaitDurable();
      LoadStager.Staged result =
          stager.stage(
              new LoadStager.Target(
                  tablet.state(),
                  now.body().manifest(),
                  now.liveStripes(),
                  reserved.nextOid() - rows),
              request.getLoadId(),
              request.getPartsList(),
              clock.now(),
              cancelled);
      List<Stripe> all = result.manifest().getStripesList();
      Unchecked added =
          new Unchecked(
              request.getLoadId(),
              reserved.appendix(),
              all.subList(now.body().manifest().getStripesCount(), all.size()),
              reserved.nextOid());
      checkInserts(tablet, reserved, added.stripes(), 0);
      staged.put(tablet, added);
      return StageLoadResponse.newBuilder()
          .setManifest(result.id())
          .setTotals(result.totals())
          .build();
    }
  }

  /** Finishes the check of a load, in a tablet whose writes are held. */
  public void confirm(OwnedTablet owned, long loadId) {
    Tablet tablet = tablets.get(owned);
    Unchecked load = staged.asMap().remove(tablet);
    Moment now = tablet.when(locked -> moment(tablet, locked));
    try (History unused = now.history()) {
      now.awaitDurable();
      // A recovery forgets the load's oids, and may have given them to other rows.
      if (load == null || load.loadId() != loadId || !load.appendix().equals(now.appendix())) {
        throw Failure.of(
            ErrorCode.STALE_ROUTE,
            "Tablet %d was reopened after the load was staged.",
            owned.getEntry().getId());
      }
      checkInserts(tablet, now, load.stripes(), load.firstOid());
    }
  }

  private Moment moment(Tablet tablet, Tablet.Locked locked) {
    return new Moment(
        locked.appendix(),
        locked.appendix().nextOid(),
        clock.now(),
        tablet.history(locked, Long.MAX_VALUE));
  }

  /** An insert that is only staged counts, and a delete that is only staged does not. */
  private static void checkInserts(
      Tablet tablet, Moment moment, List<Stripe> stripes, long firstOid) {
    TabletSnapshot staging = moment.history().at(AppendixView.WITH_STAGED);
    AppendixView committed = moment.history().at(moment.time()).changes();
    Schema schema = staging.schema();
    List<DataType> keyTypes = schema.keyColumns().stream().map(Column::type).toList();
    staging
        .changes()
        .keysInsertedSince(firstOid)
        .filter(forms -> forms.size() > 0)
        .forEach(
            forms -> {
              Keys keys = new Keys(OrderedForm.decode(keyTypes, forms));
              for (Stripe stripe : stripes) {
                KeyIndexReader index =
                    new KeyIndexReader(
                        new StripeReader(
                            staging.files(), staging.cache(), stripe, new ReadCounters()),
                        schema.keyColumns());
                for (int row = 0; row < keys.size(); row++) {
                  if (index.find(keys, row) >= 0
                      && staging
                              .changes()
                              .findKey(
                                  forms,
                                  row,
                                  oid ->
                                      staging.changes().isInserted(oid)
                                          && !committed.isDeleted(oid))
                          >= 0) {
                    throw KeyFailures.inTable(
                        schema, tablet.state().tableName(), keys.orderedForm(row));
                  }
                }
              }
            });
  }
}
