/** What operating systems and editors leave in a folder. */
export function isClutter(path: string): boolean {
  return /(^|[\\/])(__MACOSX|\.[^./\\][^\\/]*|~\$[^\\/]*|Thumbs\.db|desktop\.ini|_SUCCESS|_(common_)?metadata)([\\/]|$)/i.test(
    path,
  );
}

/** A file that comes with a table, and is not one. */
export function isNote(path = ''): boolean {
  return /(^|[\\/])(read[ _-]?me|licen[cs]e|copying|changelog|citation)\b[^\\/]*$|\.(md|pdf|docx?|rtf|html?|xml|png|jpe?g|names|py|r|ipynb|sha256|md5)$/i.test(
    path,
  );
}
