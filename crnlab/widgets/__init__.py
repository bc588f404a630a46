"""The explorer mechanism and its controls."""
