import { useMutation } from '@tanstack/react-query';
import { useRef, useState, type DragEvent } from 'react';
import { useLocation } from 'wouter';
import { upload, type PickedFile } from '../api/upload';
import { count, number, percent, refOf } from '../format';
import { Form, Input, NAME_RULE, toName } from '../ui/fields';
import { Failure } from '../ui/status';
import { chosenFiles, droppedFiles } from './picked-files';
import { givenOptions, ReadOptions, type Options } from './read-options';

export function UploadForm() {
  const [, navigate] = useLocation();
  const [files, setFiles] = useState<PickedFile[]>([]);
  const [typedName, setName] = useState<string>();
  const [options, setOptions] = useState<Options>({});
  const [sent, setSent] = useState(0);
  const [isOver, setOver] = useState(false);
  const [filePicker, folderPicker] = [useRef<HTMLInputElement>(null), useRef<HTMLInputElement>(null)];
  const stop = useRef<AbortController>(null);
  const name = typedName ?? toName(files[0]?.path.replace(/\/.*|(\.\w+)+$/, '') ?? '');
  const sending = useMutation({
    mutationFn() {
      setSent(0);
      stop.current = new AbortController();
      return upload(name, files, givenOptions(options), { onProgress: setSent, signal: stop.current.signal });
    },
  });
  const dropping = useMutation({ mutationFn: (found: Promise<PickedFile[]>) => found.then(setFiles) });

  const hover = (is: boolean) => (event: DragEvent) => {
    event.preventDefault();
    setOver(is);
  };
  const drop = (event: DragEvent): void => {
    hover(false)(event);
    dropping.mutate(droppedFiles(event.dataTransfer));
  };
  const megabytes = files.reduce((total, { file }) => total + file.size, 0) / 1e6;
  return (
    <Form
      onSubmit={() =>
        sending.mutate(undefined, { onSuccess: (stored) => navigate(`/datasets/${refOf(stored)}`) })
      }
    >
      <div
        className={isOver ? 'drop over' : 'drop'}
        onDragOver={hover(true)}
        onDragLeave={hover(false)}
        onDrop={drop}
      >
        <p role="status">
          {files.length === 0
            ? 'Drop files or a folder here: CSV, Excel, JSON, Parquet or Arrow, zipped or not. Several files become one table.'
            : `${files.length === 1 ? files[0].path : count(files.length, 'file')}, ${number(Number(megabytes.toPrecision(2)))} MB`}
        </p>
        <div className="row">
          <button type="button" onClick={() => filePicker.current?.click()}>
            Choose files
          </button>
          <button type="button" onClick={() => folderPicker.current?.click()}>
            Choose a folder
          </button>
        </div>
        <input
          ref={filePicker}
          hidden
          type="file"
          multiple
          onChange={({ target }) => setFiles(chosenFiles(target.files))}
        />
        <input
          ref={folderPicker}
          hidden
          type="file"
          {...{ webkitdirectory: '' }}
          onChange={({ target }) => setFiles(chosenFiles(target.files))}
        />
      </div>
      <Failure error={sending.error ?? dropping.error} />
      {files.length > 0 && (
        <>
          <details open={sending.isError || undefined}>
            <summary>Reading options</summary>
            <ReadOptions options={options} onChange={setOptions} />
          </details>
          <div className="row">
            <Input label="Dataset name" {...NAME_RULE} value={name} onChange={setName} />
            <button className="primary" disabled={sending.isPending}>
              Upload
            </button>
            {sending.isPending && (
              <button type="button" onClick={() => stop.current?.abort()}>
                Cancel
              </button>
            )}
          </div>
        </>
      )}
      {sending.isPending && (
        <label>
          {sent < 1 ? `Sending: ${percent(sent)}` : 'Reading and profiling the table…'}
          <progress value={sent < 1 ? sent : undefined} />
        </label>
      )}
    </Form>
  );
}
