import { writeFileSync } from 'node:fs';
import { REFERENCE_PAGE, referenceText } from './functions/reference.js';

writeFileSync(REFERENCE_PAGE, referenceText());
