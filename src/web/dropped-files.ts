// The files that were dropped or chosen, with those inside folders.

export interface NamedFile {
  file: File;
  /** With its folders, if it came in one. */
  path: string;
}

/** Operating systems leave such files in folders. */
function isLitter({ path, file }: NamedFile): boolean {
  return path !== file.name && /^(\._.*|\.DS_Store|thumbs\.db|desktop\.ini)$/i.test(file.name);
}

function inOrder(files: NamedFile[]): NamedFile[] {
  return files.filter((each) => !isLitter(each)).sort((a, b) => a.path.localeCompare(b.path, "en", { numeric: true }));
}

export function chosenFiles(files: FileList | null | undefined): NamedFile[] {
  return inOrder([...(files ?? [])].map((file) => ({ file, path: file.webkitRelativePath || file.name })));
}

async function filesIn(entry: FileSystemEntry): Promise<NamedFile[]> {
  if (entry.isFile)
    return [
      {
        file: await new Promise((...ends) => (entry as FileSystemFileEntry).file(...ends)),
        path: entry.fullPath.slice(1),
      },
    ];
  const [reader, found] = [(entry as FileSystemDirectoryEntry).createReader(), [] as NamedFile[][]];
  // Each read gives only some of the entries.
  for (;;) {
    const entries = await new Promise<FileSystemEntry[]>((...ends) => reader.readEntries(...ends));
    if (entries.length === 0) return found.flat();
    for (const inner of entries) found.push(await filesIn(inner));
  }
}

/** Call it during the event, since the items are gone afterwards. */
export async function droppedFiles(transfer: DataTransfer | null): Promise<NamedFile[]> {
  const entries = [...(transfer?.items ?? [])].flatMap((item) => item.webkitGetAsEntry() ?? []);
  if (!entries.some(({ isDirectory }) => isDirectory)) return chosenFiles(transfer?.files);
  return inOrder((await Promise.all(entries.map(filesIn))).flat());
}
