package dev.stoa.node.appendix;

import dev.stoa.core.stripe.PageCache;
import dev.stoa.proto.format.CleanedAppendix;
import dev.stoa.proto.format.FileId;

/** Loads cleaned appendix files for past snapshots, and keeps them in the page cache. */
public final class CleanedFiles {
  private record Key(FileId id) {}

  private record Loaded(AppendixFile file, long heapBytes) implements PageCache.Derived {}

  private CleanedFiles() {}

  public static AppendixFile get(AppendixContext context, CleanedAppendix cleaned) {
    if (context.cache().derived(new Key(cleaned.getFile())) instanceof Loaded loaded) {
      return loaded.file();
    }
    AppendixFile file = AppendixFile.load(context.files(), context.cache(), cleaned);
    keep(context, file);
    return file;
  }

  /** Offers a file that has just been cleaned, which reads that began before still need. */
  static void keep(AppendixContext context, AppendixFile file) {
    context.cache().putDerived(new Key(file.id()), new Loaded(file, file.heapBytes()));
  }
}
