package dev.stoa.node.appendix;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.stripe.PageCache;

/** What all of a node's appendixes share. A file is sealed once it has {@code blockBytes}. */
public record AppendixContext(
    FileStore files, PageCache cache, HybridClock clock, AppendixMemory memory, int blockBytes) {}
