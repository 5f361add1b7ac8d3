package dev.stoa.node.verify;

import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.stripe.KeyFailures;
import dev.stoa.core.stripe.KeyIndexCheck;
import dev.stoa.core.stripe.KeyIndexReader;
import dev.stoa.core.stripe.Keys;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.stripe.ReadCounters;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.node.appendix.AppendixFile;
import dev.stoa.node.appendix.AppendixView;
import dev.stoa.node.load.DuplicateSearch;
import dev.stoa.node.snapshot.Body;
import dev.stoa.node.tablet.HashRange;
import dev.stoa.node.tablet.TabletState;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Stripe;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.LongPredicate;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;

/** Checks that a tablet's rows, in stripes and appendix together, have distinct oids and keys. */
final class RowsCheck {
  private final FileStore files;
  private final TabletState state;
  private final Schema schema;
  private final Findings findings;
  private final LongSupplier allowedBytes;
  private final Runnable checkWanted;
  private final PageCache cache;

  RowsCheck(
      FileStore files,
      TabletState state,
      Findings findings,
      LongSupplier allowedBytes,
      Runnable checkWanted) {
    this.files = files;
    this.state = state;
    this.schema = state.schema();
    this.findings = findings;
    this.allowedBytes = allowedBytes;
    this.checkWanted = checkWanted;
    this.cache = new PageCache(allowedBytes.getAsLong() / 4);
  }

  /** Takes files whose checksums have been checked. */
  void run(Body body, List<AppendixFile> queue, long time) {
    AppendixView changes = new AppendixView(queue, time);
    int count = body.manifest().getStripesCount();
    for (AppendixFile file : queue) {
      AppendixView own = new AppendixView(List.of(file), time);
      if (IntStream.range(0, count).anyMatch(index -> own.inserted(body.range(index)).length > 0)) {
        findings.add(FileKind.APPENDIX, file.id(), "it inserts a row among the oids of a stripe");
      }
    }
    if (!schema.hasKey()) {
      return;
    }
    List<Stripe> stripes =
        IntStream.range(0, count).mapToObj(index -> body.withoutDeleted(index, changes)).toList();
    for (int index = 0; index < count; index++) {
      if (!checkIndex(index, stripes.get(index))) {
        return; // The searches below rely on the indexes.
      }
    }
    checkStripesDiffer(stripes);
    List<KeyIndexReader> indexes =
        stripes.stream()
            .map(stripe -> new KeyIndexReader(reader(stripe), schema.keyColumns()))
            .toList();
    for (AppendixFile file : queue) {
      new AppendixView(List.of(file), time)
          .keysInsertedSince(0)
          .forEach(forms -> checkInserts(file.id(), forms, changes, indexes));
    }
  }

  private boolean checkIndex(int index, Stripe stripe) {
    StripeReader reader = reader(stripe);
    Optional<String> fault =
        KeyIndexCheck.run(
            reader,
            schema.keyColumns(),
            (keys, firstRow) -> {
              checkWanted.run();
              IntStream.range(0, keys.size())
                  .filter(
                      row ->
                          !HashRange.holds(state.entry(), keys, row)
                              && reader.isLive(firstRow + row))
                  .findFirst()
                  .ifPresent(
                      row -> inManifest(describe(keys.get(row)) + " belongs to another tablet"));
            });
    fault.ifPresent(problem -> inManifest("in stripe " + index + ", " + problem));
    return fault.isEmpty();
  }

  private void checkStripesDiffer(List<Stripe> stripes) {
    BooleanSupplier cancelled =
        () -> {
          checkWanted.run();
          return false;
        };
    try {
      new DuplicateSearch(files, cache, schema, state.tableName(), cancelled)
          .run(List.of(), stripes, () -> allowedBytes.getAsLong() / 2);
    } catch (Failure e) {
      if (e.code() != ErrorCode.DUPLICATE_KEY) {
        throw e;
      }
      byte[] key = new Keys(BatchWire.read(e.detail().getKey(), keyTypes())).orderedForm(0);
      inManifest(describe(key) + " is in two stripes");
    }
  }

  private void checkInserts(
      FileId file, PlainBytesVector forms, AppendixView changes, List<KeyIndexReader> indexes) {
    checkWanted.run();
    Keys keys = new Keys(OrderedForm.decode(keyTypes(), forms));
    for (int row = 0; row < keys.size(); row++) {
      LongPredicate exists = oid -> changes.isInserted(oid) && !changes.isDeleted(oid);
      long latest = changes.findKey(forms, row, exists);
      if (latest < 0) {
        continue;
      }
      int key = row;
      if (!HashRange.holds(state.entry(), forms, row)) {
        findings.add(
            FileKind.APPENDIX, file, describe(forms.get(row)) + " belongs to another tablet");
      } else if (changes.findKey(forms, row, oid -> oid != latest && exists.test(oid)) >= 0
          || indexes.stream().anyMatch(index -> index.find(keys, key) >= 0)) {
        findings.add(FileKind.APPENDIX, file, describe(forms.get(row)) + " is in two rows");
      }
    }
  }

  private void inManifest(String problem) {
    findings.add(FileKind.MANIFEST, state.entry().getManifest().getFile(), problem);
  }

  private String describe(byte[] key) {
    return "key " + KeyFailures.describe(schema, key);
  }

  private List<DataType> keyTypes() {
    return schema.keyColumns().stream().map(Column::type).toList();
  }

  private StripeReader reader(Stripe stripe) {
    return new StripeReader(files, cache, stripe, new ReadCounters());
  }
}
