import { basename, dirname, sep } from "node:path";
import { Checker } from "../host/checker";
import { fileKey } from "../host/files";
import { Documents } from "./documents";
import { Scheduler } from "./scheduler";
import { readSettings, type Settings } from "./settings";
import type { Snapshot } from "./snapshot";
import { type Services, Unit } from "./unit";

/** A document, and the program that it is part of, as both are now. */
export interface View {
  readonly uri: string;
  /** Its name in spans. */
  readonly file: string;
  readonly unit: Unit;
  readonly snapshot: Snapshot;
  readonly documents: Documents;
}

/** On a busy machine a late answer is better than none. */
const OVERTIME_MILLISECONDS = 10_000;

/** A header is checked as part of the programs that include it. */
function isSource(path: string): boolean {
  return !/\.(h|hh|hpp|hxx|inc|def|cc|cpp|cxx)$/i.test(path);
}

/** Keeps one `Unit` for each program that has a file open. */
export class Workspace implements Services {
  readonly documents = new Documents();
  readonly files = this.documents;
  readonly checker = new Checker(OVERTIME_MILLISECONDS);
  readonly scheduler = new Scheduler();
  folders: readonly string[] = [];
  trusted = true;
  private readonly byUri = new Map<string, Unit>();
  private arranging = Promise.resolve();

  constructor(
    private readonly settingsSection: (uri: string) => Promise<unknown>,
    readonly onChange: () => void,
  ) {}

  get units(): Unit[] {
    return [...new Set(this.byUri.values())];
  }

  unitOf(uri: string): Unit | undefined {
    return this.byUri.get(uri) ?? this.units.find((unit) => unit.reads(this.documents.pathOf(uri)));
  }

  async view(uri: string): Promise<View | undefined> {
    await this.arranging;
    const unit = this.unitOf(uri);
    const snapshot = await unit?.read();
    if (!unit || !snapshot) return undefined;
    return { uri, unit, snapshot, documents: this.documents, file: snapshot.fileFor(this.documents.pathOf(uri)) };
  }

  opened(uri: string): void {
    this.documents.add(uri);
    if (isSource(this.documents.pathOf(uri))) this.arrange([uri]);
  }

  closed(uri: string): void {
    const unit = this.byUri.get(uri);
    this.byUri.delete(uri);
    if (unit && !this.units.includes(unit)) unit.dispose();
    this.documents.remove(uri);
    this.changed(uri);
    this.onChange();
  }

  /** After an edit, or a change on the disk. */
  changed(uri: string, onDisk = false): void {
    const path = this.documents.pathOf(uri);
    const text = (): string | undefined => {
      try {
        return this.documents.read(path);
      } catch {
        return undefined;
      }
    };
    for (const unit of this.units) {
      const { checkOn, delayMilliseconds } = unit.settings;
      const checks = checkOn === "typing" || (checkOn === "saving" && onDisk);
      if (basename(path) === "compile_commands.json" || unit.differs(path, text))
        unit.invalidate(checks ? delayMilliseconds : undefined);
      else if (unit.reads(path)) this.onChange();
    }
  }

  saved(uri: string): void {
    for (const unit of this.units)
      if (unit.settings.checkOn === "saving" && unit.reads(this.documents.pathOf(uri))) void unit.checkUnasked();
  }

  /** Reads the settings again, and starts anew wherever they have changed. */
  reconfigure(): void {
    this.arrange(this.documents.open.keys().filter((uri) => isSource(this.documents.pathOf(uri))));
  }

  dispose(): void {
    for (const unit of this.units) unit.dispose();
    this.byUri.clear();
    this.checker.dispose();
  }

  private arrange(uris: readonly string[]): void {
    this.arranging = this.arranging.then(async () => {
      for (const uri of uris) {
        const section = await this.settingsSection(uri);
        if (!this.documents.open.get(uri)) continue;
        this.assign(uri, readSettings(section, this.folderOf(this.documents.pathOf(uri)), this.trusted));
      }
    });
  }

  private folderOf(path: string): string {
    const around = this.folders.filter((folder) => fileKey(path).startsWith(fileKey(folder) + sep));
    return around.toSorted((left, right) => right.length - left.length)[0] ?? dirname(path);
  }

  private assign(uri: string, settings: Settings): void {
    const path = this.documents.pathOf(uri);
    const paths = settings.link.find((files) => files.some((file) => fileKey(file) === fileKey(path))) ?? [path];
    const identity = JSON.stringify([paths, settings]);
    const former = this.byUri.get(uri);
    const same = this.units.find((unit) => JSON.stringify([unit.paths, unit.settings]) === identity);
    const unit = same ?? new Unit(paths, settings, this);
    this.byUri.set(uri, unit);
    if (former && !this.units.includes(former)) former.dispose();
    if (same) this.onChange();
    else unit.invalidate(settings.checkOn === "request" ? undefined : 0);
  }
}
