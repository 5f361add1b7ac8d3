package dev.stoa.coordinator.backup;

import com.google.common.collect.Lists;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.coordinator.jobs.RunningJob;
import dev.stoa.coordinator.jobs.Tasks;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.control.TaskResponse;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Stripe;
import it.unimi.dsi.fastutil.longs.Long2LongOpenHashMap;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.util.List;

/** The blocks that one job must copy, in about 40 bytes each. Thread-safe. */
final class Transfer {
  /** At most 1 GiB, which is what the loss of a node wastes. */
  private static final int BLOCKS_PER_TASK = 16;

  private static final int FIELDS = 2;

  /** Each block's job and serial. */
  @GuardedBy("this")
  private final LongArrayList blocks = new LongArrayList();

  /** Blocks that have the same serial are at worst copied twice. */
  @GuardedBy("this")
  private final Long2LongOpenHashMap jobsBySerial = new Long2LongOpenHashMap();

  synchronized void addBlocksOf(Manifest manifest) {
    for (Stripe stripe : manifest.getStripesList()) {
      for (ChunkPointer chunk : Stripes.chunks(stripe)) {
        FileId block = chunk.getBlock();
        if (jobsBySerial.put(block.getSerial(), block.getJob()) != block.getJob()) {
          blocks.add(block.getJob());
          blocks.add(block.getSerial());
        }
      }
    }
  }

  /** Has the nodes copy the blocks, and counts each as a step of the job. */
  void run(RunningJob job, Tasks tasks, String location, boolean restoring) {
    List<Long> all = fields();
    job.report(
        progress ->
            progress.setSteps(all.size() / FIELDS).setStepsDone(0).setDetail("Copying blocks."));
    int perTask = Math.max(1, Math.min(BLOCKS_PER_TASK, all.size() / FIELDS / tasks.width()));
    tasks.forEach(
        job,
        Lists.partition(all, perTask * FIELDS),
        some -> {
          TaskRequest.Copy.Builder copy =
              TaskRequest.Copy.newBuilder().setLocation(location).setRestoring(restoring);
          for (int at = 0; at < some.size(); at += FIELDS) {
            copy.addBlocks(FileId.newBuilder().setJob(some.get(at)).setSerial(some.get(at + 1)));
          }
          TaskResponse done =
              tasks.retrying(
                  job, () -> tasks.runOnAnyNode(job, TaskRequest.newBuilder().setCopy(copy)));
          job.report(
              progress ->
                  progress
                      .setStepsDone(progress.getStepsDone() + copy.getBlocksCount())
                      .setBytesReused(progress.getBytesReused() + done.getBytesReused()));
        });
  }

  private synchronized List<Long> fields() {
    jobsBySerial.clear();
    jobsBySerial.trim();
    return blocks;
  }
}
