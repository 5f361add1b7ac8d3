package dev.stoa.node.cleaning;

import dev.stoa.core.error.Failure;
import dev.stoa.node.appendix.Appendix;
import dev.stoa.node.appendix.AppendixContext;
import dev.stoa.node.appendix.AppendixFile;
import dev.stoa.node.appendix.AppendixView;
import dev.stoa.node.tablet.History;
import dev.stoa.node.tablet.Tablet;
import dev.stoa.node.tablet.Tablet.Locked;
import dev.stoa.node.tablet.Tablet.Step;
import dev.stoa.node.tablet.TabletState;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.WriteMemory;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * What a task builds on, as one moment found the tablet. All of it is durable, and safe from
 * collection until it is closed.
 *
 * @param manifest the committed one
 * @param files the oldest files that the manifest does not include; closed, with nothing pending
 * @param laterFiles the rest of the queue
 * @param end the sequence number before which the task's job wants every file cleaned
 * @param optime later than every commit in the files
 */
record Inputs(
    TabletState state,
    Manifest manifest,
    List<AppendixFile> files,
    List<AppendixFile> laterFiles,
    long end,
    WriteMemory writeMemory,
    long nextOid,
    long optime,
    History history)
    implements AutoCloseable {
  /** How long cleaning waits for open transactions before it settles for fewer files. */
  private static final Duration PATIENCE = Duration.ofSeconds(3);

  static Inputs take(Tablet tablet, TaskRequest request, AppendixContext context) {
    Taking taking =
        new Taking(tablet, tablet.manifest(request.getTablet().getEntry().getManifest()), context);
    if (request.hasReplace()) {
      return taking.forReplacing();
    }
    return request.hasRestore()
        ? taking.forRestore(request.getRestore().getSnapshot())
        : taking.forCleaning(request.getClean());
  }

  long filesLeft() {
    return laterFiles.stream().filter(file -> file.sequence() < end).count();
  }

  /** Returns an oid below which no row is inserted by any later file, present or to come. */
  long firstLaterOid() {
    AppendixView later = new AppendixView(laterFiles, AppendixView.WITH_STAGED);
    return later.insertedRanges().stream()
        .flatMapToLong(range -> Arrays.stream(later.inserted(range)).limit(1))
        .findFirst()
        .orElse(nextOid);
  }

  /** Begins the manifest that includes the files. */
  Manifest.Builder successor() {
    Manifest.Builder next =
        state
            .successorOf(manifest)
            .setNextOid(nextOid)
            .setNextAppendix(manifest.getNextAppendix() + files.size())
            .setWriteMemory(writeMemory);
    files.forEach(file -> next.addCleaned(file.asCleaned()));
    return next;
  }

  @Override
  public void close() {
    history.close();
  }

  private record Taking(Tablet tablet, Manifest manifest, AppendixContext context) {
    Inputs forCleaning(TaskRequest.Clean task) {
      long maxBytes =
          switch (task.getMode()) {
            case PROGRESSIVE -> context.blockBytes();
            case EAGER, OFFLINE -> Long.MAX_VALUE;
            case UNRECOGNIZED -> throw Workshop.unknownTask();
          };
      long end = tablet.durably(locked -> seal(locked.appendix(), task));
      var unused =
          tablet.await(
              PATIENCE,
              locked ->
                  wanted(locked, end, maxBytes).stream().anyMatch(AppendixFile::hasPending)
                      ? null
                      : locked);
      return durably(
          locked -> {
            List<AppendixFile> wanted = wanted(locked, end, maxBytes);
            int ready = (int) wanted.stream().takeWhile(file -> !file.hasPending()).count();
            if (ready == 0 && !wanted.isEmpty()) {
              throw Failure.of(
                  ErrorCode.UNAVAILABLE,
                  "Tablet %d of table '%s' cannot be cleaned until a write in progress ends.",
                  locked.state().tabletId(),
                  locked.state().tableName());
            }
            return inputs(locked, ready, end, Long.MAX_VALUE);
          });
    }

    Inputs forRestore(long snapshot) {
      return durably(
          locked -> {
            if (locked.state().table().getLock().getJob() == 0) {
              throw Failure.of(
                  ErrorCode.UNAVAILABLE,
                  "Table '%s' cannot be restored until it is locked.",
                  locked.state().tableName());
            }
            if (!locked.appendix().transactions().open().isEmpty()) {
              return null;
            }
            locked.appendix().seal();
            return inputs(
                locked, uncleaned(locked).size(), locked.appendix().firstUnsealed(), snapshot);
          });
    }

    Inputs forReplacing() {
      return durably(
          locked -> {
            if (!locked.held() || !locked.appendix().transactions().open().isEmpty()) {
              throw Failure.of(
                  ErrorCode.STALE_ROUTE,
                  "Tablet %d is taking writes again.",
                  locked.state().tabletId());
            }
            locked.appendix().seal();
            return inputs(
                locked,
                uncleaned(locked).size(),
                locked.appendix().firstUnsealed(),
                Long.MAX_VALUE);
          });
    }

    /** Removes the pin if what the step saw cannot be made durable. */
    private Inputs durably(Step<Inputs> step) {
      List<Inputs> taken = new ArrayList<>();
      try {
        return tablet.<Inputs>durably(
            locked -> {
              Inputs inputs = step.apply(locked);
              if (inputs != null) {
                taken.add(inputs);
              }
              return inputs;
            });
      } catch (RuntimeException e) {
        taken.forEach(Inputs::close);
        throw e;
      }
    }

    /** Seals the open file if the task wants it, and returns the task's end. */
    private static long seal(Appendix appendix, TaskRequest.Clean task) {
      long end = task.hasEndAppendix() ? task.getEndAppendix() : Long.MAX_VALUE;
      if (end > appendix.firstUnsealed()) {
        appendix.seal();
      }
      return Math.min(end, appendix.firstUnsealed());
    }

    private List<AppendixFile> wanted(Locked locked, long end, long maxBytes) {
      List<AppendixFile> wanted = new ArrayList<>();
      long bytes = 0;
      for (AppendixFile file : uncleaned(locked)) {
        bytes += file.length();
        if (file.sequence() >= end || (bytes > maxBytes && !wanted.isEmpty())) {
          break;
        }
        wanted.add(file);
      }
      return wanted;
    }

    /** The queue may lag behind the manifest. */
    private List<AppendixFile> uncleaned(Locked locked) {
      return locked.appendix().files().stream()
          .filter(file -> file.sequence() >= manifest.getNextAppendix())
          .toList();
    }

    private Inputs inputs(Locked locked, int count, long end, long oldestRead) {
      List<AppendixFile> queue = uncleaned(locked);
      return new Inputs(
          locked.state(),
          manifest,
          queue.subList(0, count),
          queue.subList(count, queue.size()),
          end,
          locked.appendix().writeMemory(),
          Math.max(locked.appendix().nextOid(), manifest.getNextOid()),
          context.clock().now(),
          tablet.history(locked, oldestRead));
    }
  }
}
