package dev.stoa.node.appendix;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.cluster.appendix.AppendixStore;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.Damage;
import dev.stoa.core.file.FileKind;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.RequestId;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.format.AppendixRecord;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Outcome;
import dev.stoa.proto.format.WriteMemory;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The uncleaned files of one tablet, and all that follows from their records: open transactions,
 * remembered requests and the next oid. Guarded by the tablet, except for its {@link #log}.
 */
public final class Appendix {
  private final AppendixContext context;
  private final long tabletId;
  private final long epoch;
  private final AppendixLog log;
  private final Transactions transactions;
  private final RequestMemory requests;

  /** Replaced, never changed, so that readers can keep it. */
  private List<AppendixFile> files = List.of();

  private @Nullable AppendixFile open;
  private long nextSequence;

  /** The id of the next file, once HDFS has been asked for it. */
  private @Nullable FileId nextId;

  private long nextOid;
  private long lastCommitPosition;
  private long lastAppendNanos = System.nanoTime();
  private long chargedBytes;
  private boolean closed;

  private Appendix(
      AppendixContext context,
      AppendixStore store,
      long tabletId,
      long epoch,
      Manifest manifest,
      Supplier<TableOptions.Durability> durability) {
    this.context = context;
    this.tabletId = tabletId;
    this.epoch = epoch;
    this.log = new AppendixLog(store, durability);
    this.transactions = new Transactions(manifest.getWriteMemory().getDecisionsList());
    this.requests = new RequestMemory(manifest.getWriteMemory().getClientsList());
    this.nextSequence = manifest.getNextAppendix();
    this.nextOid = manifest.getNextOid();
  }

  /**
   * Fences earlier writers and replays the files that follow a manifest, but not yet their cells.
   */
  public static Appendix recover(
      AppendixContext context,
      AppendixStore store,
      long tabletId,
      long epoch,
      Manifest manifest,
      Supplier<TableOptions.Durability> durability) {
    Appendix appendix = new Appendix(context, store, tabletId, epoch, manifest, durability);
    store.recover(manifest.getNextAppendix()).forEach(appendix::replay);
    appendix.transactions.open().forEach(Transaction::recovered);
    return appendix;
  }

  public AppendixLog log() {
    return log;
  }

  public Transactions transactions() {
    return transactions;
  }

  public RequestMemory requests() {
    return requests;
  }

  /** Returns the queue, oldest first. The list never changes. */
  public List<AppendixFile> files() {
    return files;
  }

  /** Returns the sequence number of the first file that is open or yet to come. */
  public long firstUnsealed() {
    return open == null ? nextSequence : open.sequence();
  }

  public long nextOid() {
    return nextOid;
  }

  /** Sets aside oids for a load, and returns the first. */
  public long reserveOids(long count) {
    nextOid += count;
    return nextOid - count;
  }

  /** Returns the log position that must be durable before any committed change may be read. */
  public long lastCommitPosition() {
    return lastCommitPosition;
  }

  public Duration idleTime() {
    return Duration.ofNanos(System.nanoTime() - lastAppendNanos);
  }

  /** Returns what a manifest must carry on. It holds once the log is durable to its present end. */
  public WriteMemory writeMemory() {
    return WriteMemory.newBuilder()
        .addAllClients(requests.toMessages())
        .addAllDecisions(transactions.decisions())
        .build();
  }

  public boolean hasOpenFile() {
    return open != null;
  }

  /** Returns the work of creating the next file, which blocks, or nothing if a file is open. */
  public Optional<Runnable> fileCreation() {
    if (open != null) {
      return Optional.empty();
    }
    long after = log.end();
    long sequence = nextSequence;
    FileId id = nextId();
    return Optional.of(() -> log.begin(after, sequence, id));
  }

  /** Appends and applies a record. It is durable once the log is, up to its new end. */
  public void append(AppendixRecord.Builder header, @Nullable RowChanges rows) {
    LogRecord record =
        LogRecord.of((rows == null ? header : header.setCounts(rows.counts())).build(), rows);
    try {
      AppendixFile file = open == null ? openFile() : open;
      apply(file, record, touched -> file.append(record, touched));
      log.grew(file);
      // A secondary's outcome repeats a decision that is durable already.
      if (header.hasWrite() || header.getOutcome().hasRequest()) {
        lastCommitPosition = log.end();
      }
      if (file.length() >= context.blockBytes()) {
        seal();
      }
    } catch (RuntimeException | Error e) { // Out of memory, say: the indexes may be half updated.
      log.fail(e);
      throw Failure.causedBy(
          e, ErrorCode.OUTCOME_UNKNOWN, "The write may or may not have applied: %s", e);
    }
    lastAppendNanos = System.nanoTime();
    charge();
  }

  /** Ends the open file, and returns whether there was one. The log's next sync closes it. */
  @CanIgnoreReturnValue
  public boolean seal() {
    if (open == null) {
      return false;
    }
    log.sealed(open);
    open = null;
    return true;
  }

  /** Lets go of the files that a newly committed manifest includes. */
  public void follow(Manifest manifest) {
    nextOid = Math.max(nextOid, manifest.getNextOid());
    int cleaned = 0;
    for (;
        cleaned < files.size() && files.get(cleaned).sequence() < manifest.getNextAppendix();
        cleaned++) {
      CleanedFiles.keep(context, files.get(cleaned));
    }
    files = List.copyOf(files.subList(cleaned, files.size()));
    charge();
  }

  /** Brings the accounts up to date with what has changed outside the tablet's lock. */
  public void tidy() {
    requests.expire(context.clock().now());
    charge();
  }

  /** Gives up the appendix's memory. The caller then ends the log with {@link #endLog}. */
  public void close() {
    seal();
    closed = true;
    charge();
  }

  /** Closes the last file if it can, which spares the next owner a lease recovery. Thread-safe. */
  public void closeLog() {
    try {
      log.awaitDurable(log.end());
    } catch (Failure e) {
      log.fail(e); // The next owner recovers what there is.
    }
  }

  /** As {@link #closeLog}, for good. It also frees a file that was created and never used. */
  public void endLog() {
    closeLog();
    log.fail(Failure.of(ErrorCode.STALE_ROUTE, "Tablet %d has been closed.", tabletId));
  }

  private void charge() {
    long bytes = 0;
    if (!closed) {
      bytes = transactions.heapBytes();
      for (AppendixFile file : files) {
        bytes += file.heapBytes();
      }
    }
    context.memory().add(bytes - chargedBytes);
    chargedBytes = bytes;
  }

  private FileId nextId() {
    if (nextId == null) {
      nextId = context.files().newId(context.clock().now());
    }
    return nextId;
  }

  private AppendixFile openFile() {
    AppendixRecord.Opening opening =
        AppendixRecord.Opening.newBuilder()
            .setTabletId(tabletId)
            .setEpoch(epoch)
            .setSequence(nextSequence)
            .setPreviousLength(files.isEmpty() ? 0 : files.get(files.size() - 1).length())
            .build();
    AppendixFile file = enqueue(nextId(), true);
    nextId = null;
    file.append(
        LogRecord.of(AppendixRecord.newBuilder().setOpening(opening).build(), null), oid -> {});
    open = file;
    return file;
  }

  private AppendixFile enqueue(FileId id, boolean isOpen) {
    AppendixFile file =
        new AppendixFile(context.files(), context.cache(), id, nextSequence++, isOpen);
    files = Stream.concat(files.stream(), Stream.of(file)).toList();
    return file;
  }

  private void replay(FileId id) {
    AppendixFile file = enqueue(id, false);
    try (RecordReader reader = new RecordReader(context.files(), id)) {
      for (LogRecord next = reader.next(); next != null; next = reader.next()) {
        LogRecord record = next;
        if (record.header().hasOpening()) {
          checkPlace(file, record.header().getOpening());
        }
        apply(file, record, touched -> file.replayed(record, reader.position(), touched));
      }
    }
  }

  private void checkPlace(AppendixFile file, AppendixRecord.Opening opening) {
    if (opening.getTabletId() != tabletId || opening.getSequence() != file.sequence()) {
      throw Damage.in(name(file), "it is not file " + file.sequence() + " of tablet " + tabletId);
    }
    if (files.size() > 1) {
      AppendixFile previous = files.get(files.size() - 2);
      if (previous.length() != opening.getPreviousLength()) {
        throw RecordReader.wrongLength(
            name(previous), previous.length(), opening.getPreviousLength());
      }
    }
  }

  /** {@code index} adds the record to its file, and reports the oid of each of its rows. */
  private void apply(AppendixFile file, LogRecord record, Consumer<LongConsumer> index) {
    AppendixRecord header = record.header();
    long changed = RowChanges.changed(header.getCounts());
    Transaction staging =
        header.hasPart() ? transactions.join(header.getPart().getTransaction()) : null;
    if (staging != null) {
      staging.expect(changed);
    }
    index.accept(
        oid -> {
          nextOid = Math.max(nextOid, oid + 1);
          if (staging != null) {
            staging.lock(oid);
          }
        });
    switch (header.getKindCase()) {
      case WRITE ->
          committed(header.getWrite().getRequest(), header.getWrite().getOptime(), changed);
      case PART -> Objects.requireNonNull(staging).staged(changed);
      case OUTCOME -> end(file, header.getOutcome());
      case FENCE -> requests.remember(header.getFence(), 0, 0, context.clock().now());
      case FINISHED -> transactions.finished(header.getFinished());
      case OPENING, KIND_NOT_SET -> {}
    }
  }

  private void end(AppendixFile recordedIn, Outcome outcome) {
    files.forEach(file -> file.resolve(outcome, !file.equals(recordedIn)));
    transactions.end(outcome);
    context.clock().observe(outcome.getOptime());
    if (outcome.hasRequest()) {
      committed(outcome.getRequest(), outcome.getOptime(), outcome.getChanged());
    }
  }

  private void committed(RequestId request, long optime, long changed) {
    context.clock().observe(optime);
    requests.remember(request, optime, changed, context.clock().now());
  }

  private String name(AppendixFile file) {
    return context.files().name(FileKind.APPENDIX, file.id());
  }
}
